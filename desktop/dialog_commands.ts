// How each system is asked for a file dialog. A caller's text is always data, never part of a script.

/** A dialog, with its options checked. */
export interface DialogRequest {
  readonly kind: "openFile" | "openFiles" | "openFolder" | "saveFile";
  readonly title?: string;
  /** An absolute path. */
  readonly startIn: string;
  readonly name?: string;
  readonly filters: readonly { readonly name: string; readonly extensions: readonly string[] }[];
}

/** A program that shows a dialog. It exits with 0 for a choice. */
export interface DialogCommand {
  readonly command: string;
  readonly args: string[];
  readonly input?: string;
  /** Whether the locale decides the encoding of its arguments and its output. */
  readonly followsLocale?: boolean;
  /** The exit code for Cancel, if it is not 0 with no paths. */
  readonly cancelled?: number;
  /** Other arguments, for the versions whose answer to `--version` matches. */
  readonly variant?: { readonly versions: RegExp; readonly args: string[] };
  paths(output: string): string[];
}

/** No path holds two slashes in a row, while it may hold any one character, a newline included. */
const SEPARATOR = "|//|";

function patterns(extensions: readonly string[], glue: string): string {
  return extensions.map((extension) => extension === "*" ? "*" : `*.${extension}`).join(glue);
}

/** GTK's patterns mind the case, and a camera writes ".JPG". */
function inAnyCase(extension: string): string {
  return extension.replace(
    /[a-z]/gi,
    (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`,
  );
}

/** Each program has characters that end a filter's name. */
function label(name: string): string {
  return name.replace(/[|\\/\n]|;;/g, " ");
}

function startPath({ startIn, name = "" }: DialogRequest): string {
  return `${startIn.replace(/\/$/, "")}/${name}`;
}

function zenity(request: DialogRequest): DialogCommand {
  const { kind, title, filters } = request;
  const mode = {
    openFile: [],
    openFiles: ["--multiple", `--separator=${SEPARATOR}`],
    openFolder: ["--directory"],
    // Version 4 always asks before it overwrites, and only warns of this flag.
    saveFile: ["--save", "--confirm-overwrite"],
  }[kind];
  const args = (start: string): string[] => [
    "--file-selection",
    ...mode,
    ...title ? [`--title=${title}`] : [],
    `--filename=${start}`,
    ...filters.map(({ name, extensions }) =>
      `--file-filter=${label(name)} | ${patterns(extensions.map(inAnyCase), " ")}`
    ),
  ];
  return {
    command: "zenity",
    args: args(startPath(request)),
    // These ignore a final slash, and show the folder around whatever is named, even if it is not there.
    variant: request.name ? undefined : {
      versions: /^(3\.99\.[1-9]\d*|4\.0\.[01])\s/,
      args: args(startPath({ ...request, name: "Untitled" })),
    },
    followsLocale: true,
    cancelled: 1,
    paths: (output) => output.replace(/\n$/, "").split(SEPARATOR),
  };
}

function kdialog(request: DialogRequest): DialogCommand {
  const { kind, title, filters } = request;
  const mode = {
    openFile: ["--getopenfilename"],
    openFiles: ["--getopenurl", "--multiple", "--separate-output"],
    openFolder: ["--getexistingdirectory"],
    saveFile: ["--getsavefilename"],
  }[kind];
  const filter = filters.map(({ name, extensions }) =>
    `${label(name)} (${patterns(extensions, " ")})`
  );
  return {
    command: "kdialog",
    args: [
      ...title ? [`--title=${title}`] : [],
      ...mode,
      startPath(request),
      ...filter.length > 0 ? [filter.join("\n")] : [],
    ],
    followsLocale: true,
    cancelled: 1,
    paths(output) {
      const text = output.replace(/\n$/, "");
      // It puts a newline between several choices, and only in a URL is a name's own escaped.
      return kind === "openFiles" ? text.split("\n").map(pathOfUrl) : [text];
    },
  };
}

function pathOfUrl(url: string): string {
  if (url.startsWith("file:///")) return decodeURIComponent(url.slice("file://".length));
  throw new Error(`Cannot use "${url}": choose a file on this computer`);
}

/** JavaScript for Automation, with the commands of Standard Additions. -128 is Cancel. */
const MAC_SCRIPT = `function run(argv) {
  const { kind, title, startIn, name, types } = JSON.parse(argv[0]);
  const app = Application.currentApplication();
  app.includeStandardAdditions = true;
  const options = { defaultLocation: Path(startIn) };
  if (title) options.withPrompt = title;
  if (name) options.defaultName = name;
  if (types.length > 0) options.ofType = types;
  if (kind === "openFiles") options.multipleSelectionsAllowed = true;
  app.activate();
  try {
    const chosen = kind === "saveFile" ? app.chooseFileName(options)
      : kind === "openFolder" ? app.chooseFolder(options)
      : app.chooseFile(options);
    return JSON.stringify([].concat(chosen).map((path) => path.toString()));
  } catch (error) {
    if (error.errorNumber === -128) return "[]";
    throw error;
  }
}`;

function osascript({ kind, title, startIn, name, filters }: DialogRequest): DialogCommand {
  // It has one list of types and no menu of them, and none at all for saving.
  const all = filters.flatMap(({ extensions }) => extensions);
  const types = kind === "saveFile" || all.includes("*")
    ? []
    : all.map((extension) => extension.split(".").at(-1));
  const data = JSON.stringify({ kind, title, startIn, name, types });
  return {
    command: "osascript",
    args: ["-l", "JavaScript", "-e", MAC_SCRIPT, data],
    paths: JSON.parse,
  };
}

/**
 * Windows Forms. Text goes both ways as base64, which no console code page can change. The script
 * has no double quote, because PowerShell reads its command line by rules of its own.
 */
const WINDOWS_SCRIPT = /* @__PURE__ */ [
  "$ErrorActionPreference = 'Stop'",
  "Add-Type -AssemblyName System.Windows.Forms",
  "$utf8 = [Text.Encoding]::UTF8",
  "$ask = $utf8.GetString([Convert]::FromBase64String([Console]::In.ReadToEnd())) | ConvertFrom-Json",
  "$box = New-Object ('System.Windows.Forms.' + $ask.type)",
  "foreach ($field in $ask.fields.PSObject.Properties) { $box.($field.Name) = $field.Value }",
  // With no owner that is on top, the dialog opens behind the app's window.
  "$owner = New-Object System.Windows.Forms.Form -Property @{ TopMost = $true }",
  "if ($box.ShowDialog($owner) -ne 'OK') { exit 0 }",
  "foreach ($path in $box.($ask.result)) { [Convert]::ToBase64String($utf8.GetBytes($path)) }",
].join("; ");

function powershell({ kind, title, startIn, name, filters }: DialogRequest): DialogCommand {
  const filter = filters.map(({ name, extensions }) =>
    `${label(name)}|${patterns(extensions, ";")}`
  );
  const ask = kind === "openFolder"
    ? {
      type: "FolderBrowserDialog",
      fields: { Description: title, SelectedPath: startIn },
      result: "SelectedPath",
    }
    : {
      type: kind === "saveFile" ? "SaveFileDialog" : "OpenFileDialog",
      fields: {
        Title: title,
        InitialDirectory: startIn,
        FileName: name,
        Filter: filter.join("|"),
        ...kind === "openFiles" && { Multiselect: true },
      },
      result: "FileNames",
    };
  return {
    command: "powershell.exe",
    args: ["-NoProfile", "-NonInteractive", "-Sta", "-Command", WINDOWS_SCRIPT],
    input: Buffer.from(JSON.stringify(ask)).toString("base64"),
    paths: (output) =>
      output.match(/\S+/g)?.map((line) => Buffer.from(line, "base64").toString()) ?? [],
  };
}

/** The programs that can show a dialog on a system, best first. */
export function dialogCommands(platform: string, request: DialogRequest): DialogCommand[] {
  if (platform === "darwin") return [osascript(request)];
  if (platform === "win32") return [powershell(request)];
  return [zenity(request), kdialog(request)];
}
