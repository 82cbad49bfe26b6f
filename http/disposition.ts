/** The Content-Disposition that gives a file any name (RFC 6266 and 8187). */
export function disposition(kind: "attachment" | "inline", name: string): string {
  const clean = name.slice(-1024).toWellFormed().replace(/[\x00-\x1f\x7f/\\]/g, "_");
  // Clients disagree about quotes and "%" in the plain form, so it holds neither.
  const ascii = clean.normalize("NFKD").replace(/\p{M}/gu, "").replace(
    /[^\x20-\x7e]|["%/\\]/gu,
    "_",
  );
  if (ascii === clean) return `${kind}; filename="${ascii}"`;
  const encoded = encodeURIComponent(clean).replace(
    /['()*]/g,
    (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${kind}; filename="${ascii}"; filename*=UTF-8''${encoded}`;
}
