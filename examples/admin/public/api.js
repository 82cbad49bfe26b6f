const UNREACHABLE = "Cannot reach the server";

function unwrap(envelope) {
  if (envelope?.code === 0) return envelope.data;
  throw Object.assign(new Error(envelope?.message ?? UNREACHABLE), { code: envelope?.code });
}

/** Gives the envelope's `data`, or throws an error with its `code` and `message`. */
export function call(method, path, body) {
  const headers = { "content-type": "application/json" };
  return fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) })
    .then((response) => response.json())
    .then(unwrap, () => unwrap(null));
}

/** Uses XMLHttpRequest, because `fetch` cannot report an upload's progress. */
export function upload(file, onProgress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `api/files/${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onloadend = () => resolve(request.response);
    request.send(file);
  }).then(unwrap);
}
