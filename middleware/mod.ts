export { bodyLimit, type BodyLimitOptions } from "./body_limit.ts";
export type { TrustProxy } from "./client_address.ts";
export { compress, type CompressOptions } from "./compress.ts";
export { cors, type CorsOptions } from "./cors.ts";
export { ipFilter, type IpFilterOptions } from "./ip_filter.ts";
export { type LogEntry, logger, type LoggerOptions } from "./logger.ts";
export { proxy, type ProxyOptions } from "./proxy.ts";
export { rateLimit, type RateLimitOptions } from "./rate_limit.ts";
export { secureHeaders, type SecureHeadersOptions } from "./secure_headers.ts";
