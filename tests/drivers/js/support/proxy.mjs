import { once } from "node:events";
import { createRequire } from "node:module";
import net from "node:net";
import { join } from "node:path";

import { RequestSchema, ResponseSchema } from "../../../../clients/js/dist/generated/pastdb_pb.js";
import { open, ROOT } from "./driver.mjs";
import { startServer } from "./server.mjs";

const { fromBinary } = createRequire(join(ROOT, "clients/js/package.json"))("@bufbuild/protobuf");

/** Listens on loopback until the test ends. */
export async function listen(t, onSocket) {
  const sockets = new Set();
  const listener = net.createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
    onSocket(socket);
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const cut = () => sockets.forEach((socket) => socket.destroy());
  t.defer(() => {
    listener.close();
    cut();
  });
  const host = `127.0.0.1:${listener.address().port}`;
  return { host, address: `pastdb://${host}`, sockets, cut };
}

function onFrames(socket, schema, handle) {
  let bytes = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4 && bytes.length >= 4 + bytes.readUInt32BE()) {
      const frame = bytes.subarray(0, 4 + bytes.readUInt32BE());
      bytes = bytes.subarray(frame.length);
      handle(frame, fromBinary(schema, frame.subarray(4)));
    }
  });
}

/**
 * Stands before a server and records `requests` as `{type, value}`, and `responses` likewise with
 * the type of request that each is `to`. It drops each response for which `passes` is false.
 * If `version` is set, it asks the server for that version of the protocol.
 */
export async function startProxy(t, server) {
  const proxy = await listen(t, (client) => {
    const upstream = net.connect({ port: server.port, host: "127.0.0.1", noDelay: true });
    upstream.on("error", () => client.destroy()).on("close", () => client.end());
    client.on("close", () => upstream.destroy());
    const types = new Map();
    onFrames(client, RequestSchema, (frame, { id, body }) => {
      if (!types.has(id)) types.set(id, body.case);
      proxy.requests.push({ type: body.case, value: body.value });
      // A Hello without a user ends with its version.
      if (body.case === "hello" && proxy.version) frame[frame.length - 1] = proxy.version;
      upstream.write(frame);
    });
    onFrames(upstream, ResponseSchema, (frame, { id, body }) => {
      const response = { to: types.get(id), type: body.case, value: body.value };
      proxy.responses.push(response);
      if (proxy.passes(response)) client.write(frame);
    });
  });
  return Object.assign(proxy, {
    requests: [],
    responses: [],
    passes: () => true,
    sent: (type) =>
      proxy.requests.filter((request) => request.type === type).map(({ value }) => value),
    answered: (to, type) =>
      proxy.responses
        .filter((response) => response.to === to && response.type === type)
        .map(({ value }) => value),
  });
}

export async function startProxiedDatabase(t, { flags = [], ...options } = {}) {
  const server = await startServer(t, ...flags);
  const proxy = await startProxy(t, server);
  return { server, proxy, db: await open(t, proxy.address, options) };
}
