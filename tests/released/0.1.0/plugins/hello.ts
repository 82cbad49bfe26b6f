import { controller, route } from "@porch/porch";

@controller("/hello")
export class Hello {
  @route("GET")
  greet(): string {
    return "Hello from a plug-in";
  }
}
