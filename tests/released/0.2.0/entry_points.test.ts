// The smaller entry points give the very same things as the main one.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as all from "@porch/porch";
import * as router from "@porch/porch/router";
import * as server from "@porch/porch/server";
import * as files from "@porch/porch/file-server";
import * as stream from "@porch/porch/stream";
import * as ws from "@porch/porch/ws";
import * as uploads from "@porch/porch/uploads";
import * as auth from "@porch/porch/auth";
import * as middleware from "@porch/porch/middleware";
import * as api from "@porch/porch/api";
import * as bridge from "@porch/porch/bridge";
import * as desktop from "@porch/porch/desktop";
import * as controller from "@porch/porch/controller";

export type RouterTypes = [
  router.Context,
  router.CookieOptions,
  router.Cookies,
  router.ErrorHandler,
  router.FetchHandler,
  router.Handler,
  router.Html,
  router.HtmlTag,
  router.HttpErrorOptions,
  router.Middleware,
  router.Next,
  router.ParamsOf<"/:id">,
  router.RouteChain<all.Untyped, "/">,
  router.RouteInfo,
  router.SchemaResult<string>,
  router.StandardSchema,
  router.Untyped,
  router.User,
];
export type ServerTypes = [server.ServeOptions, server.Server, server.TrustProxy];
export type FilesTypes = [
  files.FileOptions,
  files.FollowFileOptions,
  files.ServeDirOptions,
  files.ServeFileOptions,
];
export type StreamTypes = [
  stream.ChannelLog,
  stream.ChannelLogEntry,
  stream.ChannelOptions,
  stream.ChunkWriter,
  stream.ChunkedOptions,
  stream.EventWriter,
  stream.ServerEvent,
  stream.SseOptions,
];
export type WsTypes = [
  ws.Backplane,
  ws.BroadcastOptions,
  ws.HubClient,
  ws.HubOptions,
  ws.SocketData,
];
export type UploadsTypes = [
  uploads.CompletedUpload,
  uploads.ResumableOptions,
  uploads.SaveFormOptions,
  uploads.SaveOptions,
  uploads.SaveUploadOptions,
  uploads.SavedForm,
  uploads.SavedFormFile,
  uploads.SavedUpload,
  uploads.UploadLimits,
];
export type AuthTypes = [
  auth.AuthOptions,
  auth.BasicAuthOptions,
  auth.JwksOptions,
  auth.JwtClaims,
  auth.JwtOptions,
  auth.JwtSignOptions,
  auth.SessionStore,
  auth.SessionsOptions,
  auth.Verifier,
];
export type MiddlewareTypes = [
  middleware.AcceptCrossOriginOptions,
  middleware.BodyLimitOptions,
  middleware.CompressOptions,
  middleware.CorsOptions,
  middleware.IpFilterOptions,
  middleware.LogEntry,
  middleware.LoggerOptions,
  middleware.ProxyOptions,
  middleware.RateLimitCount,
  middleware.RateLimitOptions,
  middleware.RateLimitStore,
  middleware.SecureHeadersOptions,
  middleware.TrustProxy,
];
export type ApiTypes = [
  api.Endpoint,
  api.EndpointContext<all.EndpointSpec>,
  api.EndpointFunction,
  api.EndpointMethod,
  api.EndpointSpec,
  api.OpenApiDocument,
  api.OpenApiOptions,
];
export type BridgeTypes = [
  bridge.BridgeOptions,
  bridge.BridgePage,
  bridge.CallOptions,
  bridge.LinkPort,
  bridge.Peer,
  bridge.PeerLimits,
  bridge.PeerOptions,
  bridge.Remote<object>,
  bridge.ValueAt<{ a: 1 }, "a">,
];
export type DesktopTypes = [
  desktop.AppWindow,
  desktop.DialogOptions,
  desktop.Dialogs,
  desktop.LaunchGuardOptions,
  desktop.WindowOptions,
];
export type ControllerTypes = [controller.ControllerDecorator, controller.RouteDecorator];
export type MainTypes = [
  all.Endpoint,
  all.EndpointContext<all.EndpointSpec>,
  all.EndpointFunction,
  all.EndpointMethod,
  all.EndpointSpec,
  all.Html,
  all.HtmlTag,
  all.OpenApiDocument,
  all.OpenApiOptions,
];

export type Members = [stream.ChannelLogEntry["record"], api.Endpoint["~result"]];

test("0.2.0: each entry point has its part of the main one", () => {
  const parts = [
    [router.HttpError, router.Router, router.html],
    [server.serve],
    [files.contentType, files.followFile, files.serveDir, files.serveFile],
    [stream.Channel, stream.chunked, stream.sse],
    [ws.WebSocketHub],
    [uploads.resumableUploads, uploads.saveFormFiles, uploads.saveUpload],
    [
      auth.Jwks,
      auth.Jwt,
      auth.Sessions,
      auth.auth,
      auth.basicAuth,
      auth.decodeJwt,
      auth.hashPassword,
      auth.permit,
      auth.staticToken,
      auth.tokenOf,
      auth.verifyPassword,
    ],
    [
      middleware.acceptCrossOrigin,
      middleware.bodyLimit,
      middleware.compress,
      middleware.cors,
      middleware.ipFilter,
      middleware.logger,
      middleware.proxy,
      middleware.rateLimit,
      middleware.secureHeaders,
    ],
    [api.apiDocs, api.checked, api.endpoint, api.endpointWith, api.endpoints, api.openApi],
    [bridge.Bridge, bridge.link],
    [desktop.LaunchGuard, desktop.dialogs, desktop.openWindow],
    [
      controller.controller,
      controller.controllers,
      controller.discoverControllers,
      controller.route,
    ],
  ];
  const whole = new Set<unknown>(Object.values(all));
  assert.deepEqual(parts.flat().filter((value) => !whole.has(value)), []);
  assert.deepEqual(
    [
      all.apiDocs,
      all.checked,
      all.endpoint,
      all.endpointWith,
      all.endpoints,
      all.openApi,
      all.html,
    ],
    [
      api.apiDocs,
      api.checked,
      api.endpoint,
      api.endpointWith,
      api.endpoints,
      api.openApi,
      router.html,
    ],
  );
});
