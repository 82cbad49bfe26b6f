import { endpoint, HttpError } from "@porch/porch";
import { z } from "zod";

const NewTask = z.object({ title: z.string().min(1).max(200), done: z.boolean().default(false) });
const Task = NewTask.extend({ id: z.int() });

// Replace this with your database.
const tasks = new Map<number, z.infer<typeof Task>>();
let lastId = 0;

/** Each entry gives a route, its validation, its OpenAPI description and its client's types. */
export const api = {
  "/tasks": {
    list: endpoint("GET", "/", { response: z.array(Task) }, () => [...tasks.values()]),

    add: endpoint("POST", "/", { body: NewTask, response: Task, status: 201 }, (ctx) => {
      const task = { id: ++lastId, ...ctx.input.body };
      tasks.set(task.id, task);
      return task;
    }),

    find: endpoint(
      "GET",
      "/:id<int>",
      { response: Task, errors: { 404: "No such task" } },
      (ctx) => {
        const task = tasks.get(ctx.params.id);
        if (!task) throw new HttpError(404, "No such task");
        return task;
      },
    ),
  },
};
