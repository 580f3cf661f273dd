import { css } from "./theme.ts"

/** The columns have fixed widths, so that a refresh moves nothing. */
export const tableStyles: string = css`
  #threads {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 200px;
    overflow: hidden;
  }
  #threads header {
    padding: 8px 12px;
  }
  #search {
    flex: 0 1 320px;
    background: var(--page);
  }
  #pager {
    display: flex;
    align-items: center;
    gap: 6px;
    margin-left: auto;
  }
  #range {
    margin-right: 4px;
    color: var(--faint);
  }
  #scroller {
    overflow: auto;
  }
  #no-rows {
    padding: 24px;
    text-align: center;
  }
  table {
    width: 100%;
    min-width: 1020px;
    border-spacing: 0;
    table-layout: fixed;
  }
  th,
  td {
    padding: 4px 6px;
    overflow: hidden;
    border-bottom: 1px solid var(--line);
    text-align: left;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  th {
    position: sticky;
    top: 0;
    z-index: 1;
    background: var(--card);
    color: var(--faint);
    font-size: 12px;
    font-weight: 600;
    text-overflow: clip;
  }
  th[aria-sort] {
    color: var(--text);
  }
  th[aria-sort="ascending"] button::after {
    content: " ↑";
  }
  th[aria-sort="descending"] button::after {
    content: " ↓";
  }
  tbody tr {
    cursor: pointer;
  }
  tbody tr:hover {
    background: var(--hover);
  }
  tbody tr[aria-current] {
    background: var(--chosen);
  }
  tr.ended {
    color: var(--faint);
  }
  td.name div {
    display: flex;
    align-items: center;
  }
  td.name .link {
    color: inherit;
    font-weight: 600;
  }
  td.group .tag {
    margin: 0;
  }
  .number {
    text-align: right;
  }
  .strip {
    display: block;
    width: 100%;
    height: 10px;
    border-radius: 2px;
    background: var(--hover);
  }
  th.id {
    width: 66px;
  }
  th.name {
    width: 13%;
  }
  th.group {
    width: 7.5%;
  }
  th.status {
    width: 148px;
  }
  th.history {
    width: 9%;
  }
  th.priority {
    width: 64px;
  }
  th.alive {
    width: 56px;
  }
  th.daemon {
    width: 68px;
  }
  th.interrupted {
    width: 86px;
  }
  th.cpu {
    width: 62px;
  }
  th.load {
    width: 58px;
  }
  .alive {
    padding-left: 10px;
  }
  .load {
    padding-right: 12px;
  }
`
