// The small files in which an app keeps its own state. Only its user can read them.
import { builtins } from "../runtime/builtins.ts";

/** Gives a function that writes what `text` gives then, whole or not at all, one write at a time. */
export function privateFileWriter(path: string, text: () => string): () => Promise<void> {
  const write = (): Promise<void> => replaceFile(path, text());
  let last = Promise.resolve();
  return () => last = last.then(write, write);
}

async function replaceFile(path: string, text: string): Promise<void> {
  const { mkdir, open, rename, rm } = builtins.fs.promises;
  const temporary = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  await mkdir(builtins.path.dirname(path), { recursive: true });
  try {
    const file = await open(temporary, "wx", 0o600);
    await file.writeFile(text).then(() => file.sync()).finally(() => file.close());
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  }
}
