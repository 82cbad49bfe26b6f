/** Porch's own messages are for developers. The app's, with the codes 401, 404 and 409, are not. */
const MESSAGES = {
  400: "That name cannot be used",
  403: "That is not allowed",
  413: "A file may be 1 GiB at most",
  422: "That name or number cannot be used",
  429: "That was too many tries. Wait a minute",
  507: "The server's disk is full",
};

function unwrap(envelope) {
  const { code, message, data } = envelope ?? {};
  if (code === 0) return data;
  const other = code ? "Something went wrong. Try again" : "Cannot reach the server";
  const text = [401, 404, 409].includes(code) ? message : MESSAGES[code] ?? other;
  throw Object.assign(new Error(text), { code });
}

/** Gives the envelope's `data`, or throws an error with its `code` and `message`. */
export function call(method, path, body) {
  const headers = { "content-type": "application/json" };
  return fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) })
    .then((response) => response.json())
    .then(unwrap, () => unwrap(null));
}

/** Uses XMLHttpRequest, because `fetch` cannot report an upload's progress. */
export function upload(path, file, onProgress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `api/${path}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onloadend = () => resolve(request.response);
    request.send(file);
  }).then(unwrap);
}
