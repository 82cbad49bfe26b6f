// Writes client.js.txt. It ran once, on the release: deno run --allow-all make_client.ts
import { writeFileSync } from "node:fs";
import { Bridge } from "@porch/porch";

const response = await new Bridge().router.fetch(new Request("http://localhost/client.js"));
writeFileSync(new URL("client.js.txt", import.meta.url), await response.text());
