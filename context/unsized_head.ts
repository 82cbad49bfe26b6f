export { unsizedHeadBody } from "../runtime/unsized_head.ts";
