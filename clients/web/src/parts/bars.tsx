export interface Bar {
  name: string;
  amount: number;
  /** The amount, as it is written. */
  text: string;
  note?: string;
  isMuted?: boolean;
}

/** A bar chart, scaled to the largest amount. */
export function Bars({ label, bars }: { label: string; bars: Bar[] }) {
  const largest = Math.max(...bars.map(({ amount }) => amount), Number.MIN_VALUE);
  return (
    <table class="bars" aria-label={label}>
      <tbody>
        {bars.map(({ name, amount, text, note, isMuted }) => (
          <tr class={isMuted ? "muted" : ""}>
            <th scope="row">
              {name} {note !== undefined && <small>{note}</small>}
            </th>
            <td class="bar">
              <i style={{ width: `${(100 * amount) / largest}%` }} />
            </td>
            <td class="number">{text}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
