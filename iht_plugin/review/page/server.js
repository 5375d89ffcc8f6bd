// Requests. Every address is relative to the page's own, and so carries its token.

const FORBIDDEN = 403;
const READ_TIMEOUT_MS = 15000;

/** The server did not answer, or it is another run's. */
export class Lost extends Error {}

/** The server answered, and says why it will not. */
export class Refused extends Error {}

export const read = (path) => request(path, { signal: AbortSignal.timeout(READ_TIMEOUT_MS) });

export function send(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body) });
}

async function request(path, options) {
  let response, text;
  try {
    response = await fetch(`api/${path}`, options);
    text = await response.text();
  } catch {
    throw new Lost(
      "The server does not answer. Every answer that was shown as saved is in the file. " +
        "Run iht review again to go on from there.",
    );
  }
  if (response.status === FORBIDDEN) {
    throw new Lost("The server was started anew. Open the address that it printed.");
  }
  if (!response.ok) throw new Refused(text);
  return JSON.parse(text);
}
