import process from "node:process";

export const isBun = "Bun" in globalThis;
export const isDeno = "Deno" in globalThis;
export const isNode = !isBun && !isDeno;

/** The `engine` option of this run of the suite. Programs that a test starts inherit it. */
export const engine = process.env.PORCH_ENGINE || undefined;

/** Whether servers listen through `node:http`. */
export const onNodeEngine = isNode || engine === "node";
