import { type Context, controller, permit, route } from "@porch/porch";
import type { Devices } from "../services/devices.ts";

@controller("/devices", permit("device.view"))
export class DeviceController {
  constructor(private readonly devices: Devices) {}

  @route("GET")
  list() {
    return this.devices.list();
  }

  @route("GET", "/alarms")
  alarms(ctx: Context) {
    return this.devices.alarms.sse(ctx);
  }

  @route("POST", "/:id<int>/start", permit("device.control"))
  start(ctx: Context) {
    return this.devices.setRunning(ctx.params.id, true, ctx.user!.name);
  }

  @route("POST", "/:id<int>/stop", permit("device.control"))
  stop(ctx: Context) {
    return this.devices.setRunning(ctx.params.id, false, ctx.user!.name);
  }
}
