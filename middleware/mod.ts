export { bodyLimit, type BodyLimitOptions } from "./body_limit.ts";
