// Loads sightings, and prints each query's results as JSON. Usage: ask.mjs ADDRESS FILE QUERY...
import { readFileSync } from "node:fs";

import { connect } from "pastdb";

const [address, sightings, ...queries] = process.argv.slice(2);
const db = await connect(address);
const writer = db.writer();
for (const line of readFileSync(sightings, "utf8").trim().split("\n").slice(1)) {
  const [object, time, location, lat, lon] = line.split(",");
  await writer.setLocation({ key: location, lat: Number(lat), lon: Number(lon) });
  await writer.addEdge({ object, time, location });
}
await writer.flush();
for (const query of queries) console.log(JSON.stringify(await db.query(query).toArray()));
await db.close();
