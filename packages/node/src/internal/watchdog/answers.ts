/** What the watchdog's socket answers: the viewer's routes for the command, over all runtimes of the process. */
import type { Dump } from "@heddle/core/Diagnostics"
import * as Probe from "@heddle/core/Probe"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dumpOptionsIn, readTrace, readView, toReply } from "../viewer/data.ts"
import { json, type Reply, text } from "../viewer/http.ts"
import { Sampler } from "../viewer/sampler.ts"

const VIEW_SETTINGS = { control: false, refreshMillis: 1000 }

const NO_STACKS = { stackDepth: 0 }

const parse = (url: string): URL => URL.parse(`http://watchdog${url}`) ?? new URL("http://watchdog")

export class Answers {
  private readonly context: Context.Context<never>
  private readonly sampler = new Sampler(Probe.dumpProcess(NO_STACKS), VIEW_SETTINGS.refreshMillis)
  private blockedDump: Dump | undefined
  /** The other sampler may be in the middle of a sample when the loop blocks. */
  private readonly blockedSampler = new Sampler(
    Effect.sync(() => this.blockedDump!),
    VIEW_SETTINGS.refreshMillis
  )

  constructor(context: Context.Context<never>) {
    this.context = context
  }

  answer(url: string): Effect.Effect<Reply> {
    const parsed = parse(url)
    return this.route(parsed, Probe.dumpProcess(dumpOptionsIn(parsed)), this.sampler)
  }

  /** For a request that has interrupted the main thread. Nothing if that was not blocked after all. */
  answerBlocked(url: string): Reply | undefined {
    const parsed = parse(url)
    const dump = Probe.dumpBlockedProcessUnsafe(parsed.pathname === "/api/dump" ? dumpOptionsIn(parsed) : NO_STACKS)
    if (dump === undefined) return undefined
    this.blockedDump = dump
    const reply = Effect.runSync(this.route(parsed, Effect.succeed(dump), this.blockedSampler))
    this.blockedDump = undefined
    return reply
  }

  forget(): void {
    this.sampler.forget()
    this.blockedSampler.forget()
  }

  private route(url: URL, dump: Effect.Effect<Dump>, sampler: Sampler<never>): Effect.Effect<Reply> {
    return toReply(() => {
      if (url.pathname === "/api/dump") return Effect.map(dump, json)
      if (url.pathname === "/api/view") return readView(VIEW_SETTINGS, sampler, url, this.context)
      if (url.pathname === "/api/trace") return readTrace(this.context)
      return Effect.succeed(text("The watchdog has no such page.", 404))
    })
  }
}
