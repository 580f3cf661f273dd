/** `heddle top`: the table of threads in a terminal, redrawn at the viewer's pace. */
import * as Argument from "effect/cli/Argument"
import type { UserError } from "effect/cli/CliError"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { Terminal } from "effect/Terminal"
import type { SortKey } from "../viewer/protocol.ts"
import { MAX_ROWS, SORT_KEYS } from "../viewer/query.ts"
import { failure } from "./failure.ts"
import { readLive } from "./readLive.ts"
import { screen, ScreenData } from "./screen.ts"
import { type Connection, connectionFlags } from "./viewerClient.ts"

interface Options extends Connection {
  readonly sort: SortKey
  readonly search: string
  readonly limit: number
}

const ENTER_ALTERNATE_SCREEN = "\u001b[?1049h\u001b[?25l"
const LEAVE_ALTERNATE_SCREEN = "\u001b[?25h\u001b[?1049l"
const HOME = "\u001b[H"
const CLEAR_LINE = "\u001b[2K"
const CLEAR_BELOW = "\u001b[J"
const PIPE_COLUMNS = 160

const DESCENDING_KEYS: ReadonlyArray<SortKey> = ["priority", "daemon", "interrupted", "cpu", "load"]

const decode = Schema.decodeUnknownEffect(Schema.fromJsonString(ScreenData))

const fetchView = ({ limit, search, sort, ...connection }: Options): Effect.Effect<ScreenData, UserError> => {
  const query = new URLSearchParams({
    search,
    sort,
    descending: `${DESCENDING_KEYS.includes(sort)}`,
    limit: `${limit}`
  })
  return Effect.flatMap(readLive(connection, `api/view?${query.toString()}`), (body) =>
    Effect.mapError(decode(body), (error) => failure("The answer is not that of a Heddle viewer", error))
  )
}

/** Load is the difference between two samples, so the viewer's very first has none. */
const printOnce = Effect.fnUntraced(function* (options: Options) {
  const first = yield* fetchView(options)
  const data = first.timeline.length > 1 ? first : yield* Effect.delay(fetchView(options), first.refreshMillis)
  const columns = (yield* (yield* Terminal).columns) || PIPE_COLUMNS
  yield* Console.log(screen(data, columns, Infinity).join("\n"))
})

/** Redraws until the user quits or the viewer is gone, and then gives the screen back. */
export const watch: (options: Options) => Effect.Effect<void, UserError, Terminal> = Effect.fnUntraced(function* (
  options: Options
) {
  const terminal = yield* Terminal
  const display = (text: string): Effect.Effect<void> => Effect.ignore(terminal.display(text))
  let data = yield* fetchView(options)
  const draw = Effect.gen(function* () {
    const lines = screen(data, (yield* terminal.columns) || 80, (yield* terminal.rows) || 24)
    yield* display(HOME + lines.map((line) => CLEAR_LINE + line).join("\r\n") + CLEAR_BELOW)
  })
  const refresh = Effect.gen(function* () {
    yield* Effect.sleep(data.refreshMillis)
    data = yield* fetchView(options)
    yield* draw
  })
  const keys = Stream.fromQueue(yield* terminal.readInput)
  const quit = Stream.runDrain(Stream.takeUntil(keys, ({ key }) => key.name === "q"))
  yield* Effect.acquireRelease(display(ENTER_ALTERNATE_SCREEN), () => display(LEAVE_ALTERNATE_SCREEN))
  // The size is also reported at the start, which draws the first screen.
  yield* Effect.forkScoped(Stream.runForEach(Stream.fromQueue(yield* terminal.size), () => draw))
  yield* Effect.raceFirst(Effect.forever(refresh), quit)
}, Effect.scoped)

export const top = Command.make(
  "top",
  {
    url: Argument.String("source").pipe(Argument.withDescription("A process id, or the viewer's URL")),
    sort: Flag.Literals("sort", SORT_KEYS).pipe(
      Flag.withDescription("The column to sort by. Default: load"),
      Flag.withDefault("load" as const)
    ),
    search: Flag.String("search").pipe(
      Flag.withDescription("Only threads with these words in their name, group, state or locks"),
      Flag.withDefault("")
    ),
    limit: Flag.Int("limit").pipe(
      Flag.withDescription("The most threads to list. Default: 100"),
      Flag.filter(
        (limit) => limit >= 1 && limit <= MAX_ROWS,
        () => `from 1 to ${MAX_ROWS}`
      ),
      Flag.withDefault(100)
    ),
    once: Flag.Boolean("once").pipe(
      Flag.withDescription("Print one screen and exit, as it does outside a terminal"),
      Flag.withDefault(false)
    ),
    ...connectionFlags
  },
  ({ once, ...options }) =>
    once || !process.stdout.isTTY || !process.stdin.isTTY ? printOnce(options) : watch(options)
).pipe(Command.withDescription("Watch the busiest threads. Press q to quit"))
