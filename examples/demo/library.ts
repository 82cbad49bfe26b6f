import { lstat, readdir } from "node:fs/promises";
import { join } from "node:path";
import { contentType } from "@porch/porch";

export interface MediaFile {
  name: string;
  url: string;
  size: number;
  type: string;
}

const MAX_FILES = 2000;
const MAX_FOLDERS = 500;

/** The files under a folder, the nearest first. Dotfiles and links are left out. */
export async function listFiles(root: string): Promise<{ files: MediaFile[]; isCut: boolean }> {
  const files: MediaFile[] = [];
  const folders: string[][] = [[]];
  for (const [index, folder] of folders.entries()) {
    if (index === MAX_FOLDERS) return { files, isCut: true };
    const names = await readdir(join(root, ...folder)).catch((): string[] => []);
    for (const name of names.sort(new Intl.Collator("en", { numeric: true }).compare)) {
      const path = [...folder, name];
      const stat = name.startsWith(".")
        ? undefined
        : await lstat(join(root, ...path)).catch(() => {});
      if (stat?.isDirectory()) folders.push(path);
      if (!stat?.isFile()) continue;
      if (files.length === MAX_FILES) return { files, isCut: true };
      const url = `/media/${path.map(encodeURIComponent).join("/")}`;
      files.push({ name: path.join("/"), url, size: stat.size, type: contentType(name) });
    }
  }
  return { files, isCut: false };
}
