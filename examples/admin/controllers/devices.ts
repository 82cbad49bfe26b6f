import { controller, endpoint, permit } from "@porch/porch";
import { Device, type Devices } from "../services/devices.ts";

const control = permit("device.control");
const change = { response: Device, errors: { 404: "There is no such device" } };

@controller("/devices", permit("device.view"))
export class DeviceController {
  constructor(private readonly devices: Devices) {}

  list = endpoint("GET", "/", { response: Device.array() }, () => this.devices.all.value);

  alarms = endpoint("GET", "/alarms", { summary: "Events" }, (ctx) => this.devices.alarms.sse(ctx));

  start = endpoint("POST", "/:id<int>/start", change, control, ({ params, user }) => {
    return this.devices.setRunning(params.id, true, user!.name);
  });

  stop = endpoint("POST", "/:id<int>/stop", change, control, ({ params, user }) => {
    return this.devices.setRunning(params.id, false, user!.name);
  });
}
