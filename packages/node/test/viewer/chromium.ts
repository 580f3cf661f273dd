import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { type Browser, chromium } from "playwright-core"

const NAMES = ["chromium", "chromium-browser", "google-chrome"]

export const NO_CHROMIUM = `There is no ${NAMES.join(" or ")} on PATH, and HEDDLE_CHROMIUM is not set`

export const chromiumPath: string | undefined =
  process.env.HEDDLE_CHROMIUM ||
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path))

export const launch = (): Promise<Browser> =>
  chromiumPath === undefined
    ? Promise.reject(new Error(NO_CHROMIUM))
    : chromium.launch({ executablePath: chromiumPath })
