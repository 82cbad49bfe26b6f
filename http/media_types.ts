// Each type with its extensions. ".ts" is a video segment here, because HLS players insist on it
// and browsers run no TypeScript.
const TYPES: Record<string, string> = {
  "application/atom+xml": "atom",
  "application/dash+xml": "mpd",
  "application/epub+zip": "epub",
  "application/geo+json": "geojson",
  "application/gzip": "gz tgz",
  "application/json": "json map",
  "application/ld+json": "jsonld",
  "application/manifest+json": "webmanifest",
  "application/msword": "doc",
  "application/pdf": "pdf",
  "application/rss+xml": "rss",
  "application/rtf": "rtf",
  "application/toml": "toml",
  "application/vnd.android.package-archive": "apk",
  "application/vnd.apple.mpegurl": "m3u8",
  "application/vnd.ms-excel": "xls",
  "application/vnd.ms-powerpoint": "ppt",
  "application/vnd.oasis.opendocument.spreadsheet": "ods",
  "application/vnd.oasis.opendocument.text": "odt",
  "application/vnd.openxmlformats-officedocument.presentationml.presentation": "pptx",
  "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": "xlsx",
  "application/vnd.openxmlformats-officedocument.wordprocessingml.document": "docx",
  "application/vnd.rar": "rar",
  "application/wasm": "wasm",
  "application/x-7z-compressed": "7z",
  "application/x-bzip2": "bz2",
  "application/x-ndjson": "ndjson jsonl",
  "application/x-subrip": "srt",
  "application/x-tar": "tar",
  "application/x-xz": "xz",
  "application/xhtml+xml": "xhtml",
  "application/xml": "xml xsl",
  "application/yaml": "yaml yml",
  "application/zip": "zip",
  "application/zstd": "zst",
  "audio/aac": "aac",
  "audio/flac": "flac",
  "audio/matroska": "mka",
  "audio/midi": "mid midi",
  "audio/mp4": "m4a m4b",
  "audio/mpeg": "mp3",
  "audio/mpegurl": "m3u",
  "audio/ogg": "ogg oga opus",
  "audio/wav": "wav",
  "audio/webm": "weba",
  "font/collection": "ttc",
  "font/otf": "otf",
  "font/ttf": "ttf",
  "font/woff": "woff",
  "font/woff2": "woff2",
  "image/apng": "apng",
  "image/avif": "avif",
  "image/bmp": "bmp",
  "image/gif": "gif",
  "image/heic": "heic",
  "image/jpeg": "jpg jpeg jfif",
  "image/jxl": "jxl",
  "image/png": "png",
  "image/svg+xml": "svg",
  "image/tiff": "tif tiff",
  "image/webp": "webp",
  "image/x-icon": "ico",
  "model/gltf+json": "gltf",
  "model/gltf-binary": "glb",
  "text/calendar": "ics",
  "text/css": "css",
  "text/csv": "csv",
  "text/html": "html htm",
  "text/javascript": "js mjs cjs",
  "text/markdown": "md markdown",
  "text/plain": "txt text log ini conf",
  "text/tab-separated-values": "tsv",
  "text/vtt": "vtt",
  "video/3gpp": "3gp",
  "video/iso.segment": "m4s",
  "video/mp2t": "ts m2ts",
  "video/mp4": "mp4 m4v",
  "video/mpeg": "mpg mpeg",
  "video/ogg": "ogv",
  "video/quicktime": "mov",
  "video/webm": "webm",
  "video/x-flv": "flv",
  "video/x-matroska": "mkv",
  "video/x-ms-wmv": "wmv",
  "video/x-msvideo": "avi",
};

let byExtension: Map<string, string> | undefined;

/**
 * The Content-Type for an extension, file name or path. Text is UTF-8, and the unknown is
 * `application/octet-stream`.
 *
 * ```ts
 * import { contentType } from "@porch/porch";
 *
 * contentType(".mp4"); // "video/mp4"
 * contentType("notes/a.txt"); // "text/plain; charset=utf-8"
 * ```
 */
export function contentType(name: string): string {
  byExtension ??= new Map(
    Object.entries(TYPES).flatMap(([type, extensions]) =>
      extensions.split(" ").map((
        extension,
      ) => [extension, type.startsWith("text/") ? `${type}; charset=utf-8` : type])
    ),
  );
  return byExtension.get(name.slice(name.lastIndexOf(".") + 1).toLowerCase()) ??
    "application/octet-stream";
}
