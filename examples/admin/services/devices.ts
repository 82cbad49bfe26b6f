import { Channel, HttpError, LiveValue } from "@porch/porch";
import { z } from "zod";

const fields = { id: z.int(), name: z.string(), place: z.string(), running: z.boolean() };
export const Device = z.object(fields).meta({ id: "Device" });
type Device = z.infer<typeof Device>;

export interface Alarm {
  time: string;
  level: "info" | "warning" | "critical";
  device: Device;
  message: string;
}

const FAULTS: [Alarm["level"], string][] = [
  ["warning", "Temperature is above 70 °C"],
  ["warning", "Vibration is rising"],
  ["critical", "Pressure has dropped"],
];

/** Simulated devices, in memory. This is the class to connect to real ones. */
export class Devices {
  readonly alarms = new Channel<Alarm>({ history: 100 });
  readonly all = new LiveValue<Device[]>([
    { id: 1, name: "Cooling pump", place: "Hall A", running: true },
    { id: 2, name: "Conveyor", place: "Hall A", running: true },
    { id: 3, name: "Compressor", place: "Hall B", running: false },
  ]);

  setRunning(id: number, running: boolean, by: string): Device {
    const device = this.all.value.find((device) => device.id === id);
    if (!device) throw new HttpError(404, "There is no such device");
    if (device.running !== running) {
      device.running = running;
      this.all.set(this.all.value);
      this.#raise(device, "info", `${running ? "Started" : "Stopped"} by ${by}`);
    }
    return device;
  }

  /** Has one of the running devices report a fault. */
  simulate(): void {
    const pick = <T>(items: T[]): T => items[Math.floor(Math.random() * items.length)]!;
    const device = pick(this.all.value.filter(({ running }) => running));
    if (device) this.#raise(device, ...pick(FAULTS));
  }

  #raise(device: Device, level: Alarm["level"], message: string): void {
    this.alarms.publish({ time: new Date().toISOString(), level, device, message });
  }
}
