#!/usr/bin/env node
// Checked in, so that a package manager can link the command before anything is built.
import { main } from "#cli"

main()
