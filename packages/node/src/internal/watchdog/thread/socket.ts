/** The socket that `heddle dump PID` talks to. It speaks the viewer's HTTP routes, and only reads. */
import { chmodSync } from "node:fs"
import { once } from "node:events"
import { createServer, type ServerResponse } from "node:http"
import { connect } from "node:net"
import { dirname } from "node:path"
import type { Reply } from "../../viewer/http.ts"
import { isRunning, pidIn, removeSocket, socketsIn } from "../socketFolder.ts"

/** A killed process leaves its socket behind. In a container, each new process has the id of the one before. */
const removeStaleSockets = (base: string): void => {
  for (const path of socketsIn(base)) {
    const pid = pidIn(path)!
    if (pid !== process.pid && isRunning(pid)) continue
    // The id may be that of a live process in another container, so only a refusal proves that it has gone.
    const socket = connect(path, () => socket.destroy())
    socket.on("error", ({ code }: NodeJS.ErrnoException) => code === "ECONNREFUSED" && removeSocket(path))
  }
}

export const send = (response: ServerResponse, { body, status, type }: Reply): void => {
  response.writeHead(status, { "content-type": `${type}; charset=utf-8` }).end(body)
}

export const listen = async (
  path: string,
  onRequest: (url: string, response: ServerResponse) => void
): Promise<void> => {
  removeStaleSockets(dirname(dirname(path)))
  const server = createServer((request, response) => onRequest(request.url!, response))
  await once(server.listen(path), "listening")
  // A lack of file descriptors must not end the watchdog.
  server.on("error", () => {})
  chmodSync(path, 0o600)
}
