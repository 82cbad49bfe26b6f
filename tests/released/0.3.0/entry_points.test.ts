// The smaller entry points give the very same new things as the main one.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as all from "@porch/porch";
import * as router from "@porch/porch/router";
import type * as server from "@porch/porch/server";
import * as stream from "@porch/porch/stream";
import type * as uploads from "@porch/porch/uploads";
import * as bridge from "@porch/porch/bridge";
import * as desktop from "@porch/porch/desktop";
import * as share from "@porch/porch/share";
import type * as client from "@porch/porch/client";

export type Types = [
  all.FeedTypes,
  router.FormPart,
  router.OriginRuleOptions,
  router.ReadStreamOptions,
  router.ResponseEnd,
  server.ForwardedHeader,
  stream.ChannelLimits,
  stream.Feed,
  stream.FeedOptions,
  stream.FeedTypes,
  stream.LiveValueOptions,
  stream.ReadonlyLiveValue<number>,
  stream.TopicsOptions,
  uploads.NewUpload,
  bridge.FeedHandlers,
  bridge.Live<object>,
  bridge.RemoteFeed,
  desktop.AppDirs,
  desktop.DesktopApp,
  desktop.DesktopAppOptions,
  desktop.Invitation,
  desktop.OpenOptions,
  desktop.PairedDevice,
  desktop.PairingOptions,
  desktop.QrCode,
  desktop.Shell,
  desktop.WindowBounds,
  share.FileShareOptions,
  share.ShareChange,
  share.SharePermission,
  share.ZipEntry,
  share.ZipOptions,
  client.FeedHandlers,
  client.FeedTypes,
  client.HostPeer,
  client.Live<object>,
  client.RemoteFeed,
];

test("0.3.0: each entry point has its new names", () => {
  for (
    const [part, whole] of [
      [router.originRule, all.originRule],
      [router.wrapMiddleware, all.wrapMiddleware],
      [stream.LiveValue, all.LiveValue],
      [stream.Topics, all.Topics],
      [bridge.checkedCall, all.checkedCall],
      [desktop.Pairing, all.Pairing],
      [desktop.appDirs, all.appDirs],
      [desktop.desktopApp, all.desktopApp],
      [desktop.networkUrls, all.networkUrls],
      [desktop.qrCode, all.qrCode],
      [desktop.shell, all.shell],
      [share.fileShare, all.fileShare],
      [share.serveZip, all.serveZip],
    ]
  ) {
    assert.ok(part !== undefined && part === whole);
  }
});
