/** A Response with status 101, which Node's constructor refuses. */
export function switchingResponse(): Response {
  if ("Deno" in globalThis || "Bun" in globalThis) return new Response(null, { status: 101 });
  return Object.defineProperties(new Response(null), {
    status: { value: 101 },
    ok: { value: false },
  });
}
