import type { Session, Status } from "./server/answers";
import type { Server } from "./server/server";
import type { Space } from "./space";

/** What every view knows, once the user is logged in. */
export interface Database {
  server: Server;
  session: Session;
  space: Space;
  /** The latest status from the server. */
  status: Status;
  setStatus: (status: Status) => void;
  /** Changes when cached lookups should be repeated. */
  version: unknown;
}
