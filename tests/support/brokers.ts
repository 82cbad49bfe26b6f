/** A log in memory. Its ids are row numbers, which come back after a loss, as a database's can. */
export function memoryLog() {
  const listeners = new Set();
  const log = {
    entries: [],
    listeners,
    /** Runs before each call, and may wait or throw. */
    before: () => {},
    async append(record) {
      await log.before("append");
      log.entries.push({ id: String(Number(log.entries.at(-1)?.id ?? 0) + 1), record });
      for (const listener of listeners) listener();
    },
    async read(from, limit) {
      await log.before("read");
      return log.entries.filter(({ id }) => Number(id) >= Number(from ?? 0)).slice(0, limit);
    },
    subscribe: (listener) => listeners.add(listener) && (() => listeners.delete(listener)),
  };
  return log;
}

/** A broker in memory. Each `join()` gives one process's backplane, which `isCut` silences. */
export function memoryBroker() {
  const listeners = new Set();
  const messages = [];
  const inject = (message) => listeners.forEach((listener) => listener(message));
  const join = () => {
    const backplane = {
      isCut: false,
      publish(message) {
        if (backplane.isCut) return;
        messages.push(message);
        setTimeout(() => inject(message));
      },
      subscribe(listener) {
        const hear = (message) => backplane.isCut || listener(message);
        listeners.add(hear);
        return () => listeners.delete(hear);
      },
    };
    return backplane;
  };
  return { join, inject, messages, listeners };
}
