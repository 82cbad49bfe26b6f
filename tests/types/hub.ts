// Only checked, never run: a hub knows the type of its clients' users.
import { type HubClient, type HubOptions, Router, type User, WebSocketHub } from "../../mod.ts";

interface Member {
  name: string;
}

const typed = new WebSocketHub<Member>({
  onOpen(client) {
    client.user?.name satisfies string | undefined;
    // @ts-expect-error A member has no such field.
    client.user?.email;
    typed.broadcast("joined", { except: client });
  },
});
typed.clients.get("id")?.user satisfies Member | undefined;
new Router().get("/", typed.upgrade);

// With no type given, they are as loose as before.
const options: HubOptions = { onOpen: (client: HubClient) => client.user?.anything };
const plain: WebSocketHub = new WebSocketHub(options);
plain.clients.get("id")?.user satisfies User | undefined;
new WebSocketHub().clients.get("id")?.user?.anything;
