import type { ComponentChildren } from "preact";

/** A table whose rows may end in a cell of buttons. */
export function Table({
  columns,
  actions,
  children,
}: {
  columns: string[];
  actions?: boolean;
  children: ComponentChildren;
}) {
  return (
    <table class={actions ? "table with-actions" : "table"}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column}>{column}</th>
          ))}
          {actions && (
            <th>
              <span class="unseen">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}
