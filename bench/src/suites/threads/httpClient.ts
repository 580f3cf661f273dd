/** Sends requests over 64 connections, one at a time on each, whenever its parent asks for a number of them. */
import { connect } from "node:net"

const REQUEST = "GET /users/7 HTTP/1.1\r\nHost: localhost\r\n\r\n"

let toSend = 0
let toReceive = 0

const sockets = Array.from({ length: 64 }, () => {
  const socket = connect(Number(process.argv[2]), "127.0.0.1").setEncoding("latin1")
  let response = ""
  return socket.on("data", (chunk: string) => {
    response += chunk
    if (!response.endsWith("}")) return
    if (!response.startsWith("HTTP/1.1 200")) throw new Error(response)
    response = ""
    if (toSend-- > 0) socket.write(REQUEST)
    if (--toReceive === 0) process.send!("done")
  })
})

process.on("message", (count: number) => {
  toReceive = count
  toSend = count - sockets.length
  for (const socket of sockets) socket.write(REQUEST)
})
process.on("disconnect", () => process.exit())
