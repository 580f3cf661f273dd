import { tableStyles } from "./tableStyles.ts"
import { css, theme } from "./theme.ts"

const frame = css`
  body {
    display: flex;
    flex-direction: column;
    height: 100vh;
  }
  #top {
    padding: 9px 16px;
    border-bottom: 1px solid var(--line);
    background: var(--card);
  }
  #counts {
    display: flex;
    gap: 16px;
    margin: 0 auto 0 16px;
    color: var(--faint);
  }
  #counts b {
    color: var(--text);
  }
  #pause {
    min-width: 72px;
    margin-left: 6px;
  }
  #login {
    display: flex;
    align-items: center;
    gap: 10px;
    margin: 20vh auto;
  }
  #content {
    display: grid;
    flex: 1;
    grid-template-columns: 204px minmax(0, 1fr);
    min-height: 0;
  }
  #shapes {
    position: absolute;
    width: 0;
    height: 0;
    fill: var(--alarm);
  }
  main {
    display: flex;
    flex-direction: column;
    gap: 10px;
    padding: 12px 16px 12px 0;
    overflow: auto;
  }
  section {
    flex: none;
    border: 1px solid var(--line);
    border-radius: 8px;
    background: var(--card);
  }
  #timeline {
    padding: 6px 12px 12px;
  }
  #legend {
    display: flex;
    flex-wrap: wrap;
    gap: 2px;
    margin-left: auto;
  }
  #legend button {
    padding: 2px 8px;
  }
  #legend b {
    margin-left: 6px;
  }
  #chart svg {
    display: block;
    width: 100%;
    height: 56px;
    margin-top: 6px;
    border-bottom: 1px solid var(--line);
  }
  #chart g:hover {
    opacity: 0.7;
  }
  @media (max-width: 900px) {
    body {
      height: auto;
    }
    #content {
      display: flex;
      flex-direction: column-reverse;
    }
    main {
      padding: 12px;
    }
  }
`

const sidebar = css`
  aside {
    padding: 4px 12px 12px;
    overflow: auto;
  }
  aside h2 {
    margin: 14px 6px 6px;
    color: var(--faint);
    font-size: 11px;
    letter-spacing: 0.06em;
    text-transform: uppercase;
  }
  aside p {
    padding: 0 6px;
  }
  #groups ul ul {
    margin-left: 9px;
    padding-left: 4px;
    border-left: 1px solid var(--line);
  }
  #groups button {
    display: flex;
    justify-content: space-between;
    gap: 8px;
    width: 100%;
    min-width: 100px;
    padding: 2px 6px;
  }
  #groups bdi,
  .pool bdi,
  .pool li {
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  .pool {
    margin-bottom: 8px;
    padding: 8px 10px;
    border: 1px solid var(--line);
    border-radius: 8px;
    background: var(--card);
  }
  .pool h3,
  .pool dl div {
    display: flex;
    align-items: center;
    justify-content: space-between;
  }
  .pool dl {
    margin-top: 4px;
  }
  .pool dt,
  .pool h4 {
    color: var(--faint);
    font-weight: normal;
  }
  .pool p {
    padding: 0;
  }
  .tasks {
    margin-top: 6px;
    padding-top: 6px;
    border-top: 1px solid var(--line);
    font-size: 12px;
  }
`

const deadlocks = css`
  #deadlocks {
    flex: 0 1 auto;
    min-height: 120px;
    max-height: 42vh;
    overflow: auto;
    border-color: var(--alarm-line);
    background: var(--alarm-back);
  }
  #deadlocks > p {
    padding: 10px 16px;
  }
  .deadlock {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    justify-content: space-between;
    gap: 0 24px;
    padding: 4px 16px;
  }
  .deadlock + * {
    border-top: 1px solid var(--alarm-line);
  }
  .deadlock > div {
    flex: 1 1 340px;
    min-width: 0;
    padding: 8px 0;
    overflow-wrap: anywhere;
  }
  .deadlock h2 {
    margin-bottom: 6px;
    color: var(--alarm);
    font-size: 15px;
  }
  .deadlock li {
    padding: 1px 0;
  }
  .deadlock svg {
    max-width: 100%;
    max-height: 39vh;
    margin: 0 auto;
    font-size: 12px;
  }
  .deadlock text {
    fill: var(--text);
  }
  .edge polyline {
    fill: none;
    stroke: var(--alarm);
    stroke-width: 1.4;
  }
  .edge text {
    fill: var(--alarm);
  }
  .node {
    cursor: pointer;
    text-anchor: middle;
  }
  .node rect {
    fill: var(--card);
    stroke: var(--alarm-line);
  }
  .node:hover rect {
    stroke: var(--alarm);
  }
`

const detail = css`
  #detail {
    position: sticky;
    bottom: 0;
    z-index: 2;
    box-shadow: 0 -2px 12px light-dark(#0000000f, #00000080);
    max-height: 36vh;
    padding: 8px 12px 12px;
    overflow: auto;
    overflow-wrap: anywhere;
  }
  #detail h2 {
    font-size: 15px;
  }
  #detail header button {
    margin-left: auto;
  }
  #detail .panes {
    display: flex;
    flex-wrap: wrap;
    gap: 8px 28px;
    margin-top: 6px;
  }
  #detail .frames {
    flex: 1 1 300px;
  }
  #detail dl {
    display: grid;
    grid-template-columns: auto fit-content(320px);
    align-content: start;
    gap: 3px 14px;
  }
  #detail dt,
  #detail h3 {
    color: var(--faint);
    font-weight: normal;
  }
  .stack {
    font: 12px/1.6 var(--mono);
  }
  .actions {
    display: flex;
    align-items: start;
    gap: 6px;
  }
`

export const styles: string = [theme, frame, sidebar, deadlocks, tableStyles, detail].join("")
