import type { Context } from "../context/types.ts";
import { HttpError, problemResponse } from "../http/errors.ts";
import { Router } from "../router.ts";
import type { Handler } from "../routing/types.ts";
import { makeFolder as makeOnDisk } from "../uploads/disk.ts";
import { Denied } from "./access.ts";
import { explained } from "./changes/failure.ts";
import { makeFolder, remove } from "./changes/make.ts";
import { copy, move } from "./changes/transfer.ts";
import { lock, unlock } from "./dav/lock.ts";
import { propfind } from "./dav/propfind.ts";
import { proppatch } from "./dav/proppatch.ts";
import { get, zipFromForm } from "./download.ts";
import { type FileShareOptions, makeShare, type Share } from "./options.ts";
import { sendAsset } from "./page/mod.ts";
import { pathOf } from "./paths.ts";
import { uploadEndpoint } from "./resumable.ts";
import { checkNames, put } from "./upload.ts";
import { Visit } from "./visit.ts";

type Method = (visit: Visit) => Response | Promise<Response>;

/** The page's assets and the tus endpoint are under a hidden name, so they hide no one's files. */
const OWN = "/.porch";
/** How many segments lead from the share's root to its tus endpoint. */
const ENDPOINT_DEPTH = 2;

const METHODS: Record<string, Method> = {
  OPTIONS: describeServer,
  GET: (visit) => visit.ctx.query("sign-in") === undefined ? get(visit) : signInAndReturn(visit),
  POST: post,
  PUT: put,
  DELETE: remove,
  MKCOL: makeFolder,
  COPY: copy,
  MOVE: move,
  PROPFIND: propfind,
  PROPPATCH: proppatch,
  LOCK: lock,
  UNLOCK: unlock,
};

function describeServer({ ctx, share: { allow } }: Visit): Response {
  // Finder mounts a server with no locks as read-only, which is better than failing at each write.
  const isReadOnly = typeof allow !== "function" && allow.every((name) => name === "read");
  ctx.setHeader("dav", isReadOnly ? "1" : "1, 2");
  ctx.setHeader("allow", ["HEAD", ...Object.keys(METHODS)].join(", "));
  ctx.setHeader("ms-author-via", "DAV");
  return ctx.status(200);
}

function post(visit: Visit): Promise<Response> {
  if (visit.ctx.query("zip") !== undefined) return zipFromForm(visit);
  if (visit.ctx.query("check") !== undefined) return checkNames(visit);
  throw new HttpError(400, "Cannot take a POST without ?zip or ?check: send a file with PUT");
}

/** It is asked for at the root, because a browser sends a password unasked only below that URL. */
function signInAndReturn(visit: Visit): Response {
  const { ctx, share } = visit;
  if (share.signIn && !ctx.user) throw new Denied("sign in to", "/", "there is no user");
  const names = ctx.query("sign-in")!.split("/").filter((name) => !/^\.{0,2}$/.test(name));
  ctx.setHeader("cache-control", "no-store");
  return ctx.redirect(visit.href(pathOf(names), true), 303);
}

/** Lets `signIn` answer a refusal, if the client has not signed in. Throws any other error again. */
async function offerSignIn({ signIn }: Share, ctx: Context, error: unknown): Promise<Response> {
  if (!(error instanceof Denied) || !signIn || ctx.user) throw error;
  const refusal = problemResponse(error);
  const answer = await signIn(ctx, () => Promise.resolve(refusal));
  if (answer instanceof Response && answer !== refusal) return answer;
  throw error;
}

/** Makes a missing root for a client that may upload, as `saveUpload` does. */
async function makeRoot(visit: Visit): Promise<void> {
  const { root, access, disk } = visit;
  if (await root.source.stat(root.path) || !(await access.to("/", "/")).includes("upload")) return;
  await explained("make", "/", makeOnDisk(disk, root.path));
}

function handlerFor(share: Share, method: Method): Handler {
  return async (ctx) => {
    const visit = new Visit(ctx, share);
    ctx.setHeader("x-content-type-options", "nosniff");
    // A client that forgot to escape "a/#1" would otherwise delete all of "a".
    if (ctx.method !== "GET" && visit.hasFragment) {
      throw new HttpError(400, 'Cannot use a URL with "#" in it: write it as %23');
    }
    try {
      await makeRoot(visit);
      return await method(visit);
    } catch (error) {
      return await offerSignIn(share, ctx, error);
    }
  };
}

/**
 * A router that shares a folder. In a browser it is a file manager, and everywhere else a network
 * drive (WebDAV, with locks). `?zip` on a folder downloads it, and `?q=` searches below it.
 *
 * Without `allow`, clients can only read. Dotfiles, and links that leave the folder, are not shared.
 *
 * ```ts
 * import { fileShare, Router } from "@porch/porch";
 *
 * new Router().mount("/files", fileShare("photos", {
 *   allow: (ctx) => ctx.user ? ["read", "upload", "manage"] : ["read"],
 * }));
 * ```
 */
export function fileShare(root: string | URL, options: FileShareOptions = {}): Router {
  const share = makeShare(root, options);
  const { signIn } = share;
  const router = new Router();
  if (signIn) {
    router.use((ctx, next) =>
      ctx.header("authorization") === undefined ? next() : signIn(ctx, next)
    );
  }
  for (const [name, method] of Object.entries(METHODS)) {
    router.on(name, "/*", handlerFor(share, method));
  }
  const uploads = uploadEndpoint(share, async (ctx, work) => {
    const visit = new Visit(ctx, share, ENDPOINT_DEPTH);
    try {
      await work(visit);
    } catch (error) {
      await offerSignIn(share, ctx, error);
      throw error;
    }
  });
  return router
    .get(`${OWN}/assets/:name`, (ctx) => sendAsset(ctx, ctx.params.name))
    .mount(`${OWN}/uploads`, uploads);
}
