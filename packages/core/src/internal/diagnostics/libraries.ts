/** Tells the user's code from that of libraries. */
import { locateGenerators } from "./generators.ts"

let ownPackages: ReadonlyArray<string> | undefined

/** The folders of Heddle's own code, which are outside `node_modules` if it is linked. In a bundle there are none. */
const findOwnPackages = (): ReadonlyArray<string> => {
  const [here] = locateGenerators([(function* () {})()]).values()
  const [, root, slash, code] =
    /^(.*([\\/]))core.(src|dist).internal.(?:diagnostics.|\w+\.heddle\.js$)/.exec(here?.file ?? "") ?? []
  return root === undefined ? [] : ["core", "collections", "node"].map((name) => root + name + slash + code + slash)
}

export const isLibrary = (file: string): boolean =>
  /[\\/]node_modules[\\/]/.test(file) || (ownPackages ??= findOwnPackages()).some((folder) => file.startsWith(folder))
