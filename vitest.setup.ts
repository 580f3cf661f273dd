// For projects whose test files share a process, which saves loading Effect for each. Heddle itself is loaded anew, since
// thread ids and generated names are counted in its modules, and results must not depend on the order of the files.
import { vi } from "vitest"

vi.resetModules()
