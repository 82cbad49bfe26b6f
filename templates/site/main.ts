import process from "node:process";
import { serve } from "@porch/porch";
import { app } from "./app.ts";

const server = await serve(app, { port: Number(process.env.PORT ?? 8080) });
console.log(`Listening on ${server.url}`);
