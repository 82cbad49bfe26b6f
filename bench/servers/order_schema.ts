import { z } from "zod";

/** The one schema that every server checks its POST against. */
export const Order = z.object({
  id: z.int(),
  name: z.string().min(1).max(80),
  tags: z.array(z.string()),
  paid: z.boolean(),
  total: z.number().min(0),
});
