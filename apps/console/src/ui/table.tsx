import { useState, type ReactNode } from 'react';
import { number } from './format';

const ROWS_AT_ONCE = 100;

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  keyOf: (row: Row, index: number) => string | number;
  /** By heading. A column that is `false` is left out. */
  columns: Record<string, ((row: Row) => ReactNode) | false>;
  empty: ReactNode;
}

export function Table<Row>({ label, rows, keyOf, columns, empty }: TableProps<Row>): ReactNode {
  const [shown, setShown] = useState(ROWS_AT_ONCE);
  if (rows.length === 0) return empty;
  const present = Object.entries(columns).flatMap(([heading, cell]) =>
    cell ? [{ heading, cell }] : [],
  );
  return (
    <div className="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {present.map(({ heading }) => (
              <th key={heading} scope="col">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, shown).map((row, index) => (
            <tr key={keyOf(row, index)}>
              {present.map(({ heading, cell }) => (
                <td key={heading} data-heading={heading}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <p className="pager">
          <button onClick={() => setShown(shown + ROWS_AT_ONCE)}>
            Show more ({number(rows.length - shown)} left)
          </button>
        </p>
      )}
    </div>
  );
}

/** A direction without a handler has no further page. */
export function Pager({
  back,
  on,
  children,
}: {
  back?: () => void;
  on?: () => void;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="pager">
      <span className="muted">{children}</span>
      {(back ?? on) && (
        <span className="row">
          <button aria-disabled={!back} onClick={back}>
            Previous
          </button>
          <button aria-disabled={!on} onClick={on}>
            Next
          </button>
        </span>
      )}
    </div>
  );
}
