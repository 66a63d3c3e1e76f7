import { formatBytes, formatNumber } from "../format";
import type { Status } from "../server/answers";

function healthOf({ nodes, healthy, move }: Status): string {
  if (nodes === undefined) return "one server, not a cluster";
  const copies = healthy ? "every copy is in place" : "some copies are missing";
  return move ? `${copies}; moving data to ${move.reason}` : copies;
}

export function Nodes({ status }: { status: Status }) {
  const { bytes, edges } = status;
  const alone = {
    node: 1,
    address: location.host,
    state: "up",
    bytes,
    ktEdges: edges,
    stEdges: edges,
  };
  return (
    <section class="card wide" aria-label="Nodes">
      <h2>
        Nodes <small class={status.healthy === false ? "alarm" : ""}>{healthOf(status)}</small>
      </h2>
      <table class="list">
        <thead>
          <tr>
            <th>Node</th>
            <th>Address</th>
            <th>State</th>
            <th class="number">Size</th>
            <th class="number">KT edges</th>
            <th class="number">ST edges</th>
          </tr>
        </thead>
        <tbody>
          {(status.nodes ?? [alone]).map((it) => (
            <tr key={it.node}>
              <td>
                {it.node} {it.node === status.coordinator && <small>coordinator</small>}
              </td>
              <td>
                <code>{it.address}</code>
              </td>
              <td>
                <i class={`light ${it.state}`} /> {it.state}
              </td>
              <td class="number">{formatBytes(it.bytes)}</td>
              <td class="number">{formatNumber(it.ktEdges)}</td>
              <td class="number">{formatNumber(it.stEdges)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
