import type { Session, Status } from "./server/answers";
import type { Server } from "./server/server";
import type { Space } from "./space";

/** What every view knows, once the user is logged in. */
export interface Database {
  server: Server;
  session: Session;
  space: Space;
  /** The last that was heard. */
  status: Status;
  setStatus: (status: Status) => void;
  /** Changes when what was looked up from the data should be looked up again. */
  version: unknown;
}
