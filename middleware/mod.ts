/**
 * The built-in middleware: CORS, logging, limits, compression, security headers and a proxy.
 *
 * ```ts
 * import { compress, logger } from "@porch/porch/middleware";
 * import { Router } from "@porch/porch/router";
 *
 * const app = new Router().use(logger(), compress());
 * ```
 *
 * @module
 */

export { acceptCrossOrigin, type AcceptCrossOriginOptions } from "./accept_cross_origin.ts";
export { bodyLimit, type BodyLimitOptions } from "./body_limit.ts";
export type { TrustProxy } from "../http/address/client_address.ts";
export { compress, type CompressOptions } from "./compress.ts";
export { cors, type CorsOptions } from "./cors.ts";
export { ipFilter, type IpFilterOptions } from "./ip_filter.ts";
export { type LogEntry, logger, type LoggerOptions } from "./logger.ts";
export { proxy, type ProxyOptions } from "../proxy/proxy.ts";
export {
  rateLimit,
  type RateLimitCount,
  type RateLimitOptions,
  type RateLimitStore,
} from "./rate_limit.ts";
export { secureHeaders, type SecureHeadersOptions } from "./secure_headers.ts";
