import type { ProfileColumns } from "../users/users";
import type { Session } from "./access-tokens";

/** The session `s` and its user `u` as one text. The hottest queries use it, because each column costs the hub time. */
export const SESSION_JSON = `json_build_array(
  s.id, s.project_id, s.created_at, s.method, s.passed_second_factor, s.revoked_token_ids,
  u.id, u.email, u.is_anonymous, u.confirmed_at, u.created_at, u.app_metadata, u.user_metadata)::text`;

type Fields = [
  id: string,
  projectId: string,
  signedInAt: string,
  method: Session["method"],
  passedSecondFactor: boolean,
  revokedTokenIds: string[],
  userId: string,
  email: string | null,
  isAnonymous: boolean,
  confirmedAt: string | null,
  createdAt: string,
  appMetadata: Record<string, unknown>,
  userMetadata: Record<string, unknown>,
];

export interface SessionOfUser {
  session: Session & { projectId: string; revokedTokenIds: string[] };
  user: ProfileColumns;
}

export function readSessionJson(text: string): SessionOfUser {
  const [id, projectId, signedInAt, method, passedSecondFactor, revokedTokenIds, ...user]: Fields = JSON.parse(text);
  const [userId, email, isAnonymous, confirmedAt, createdAt, appMetadata, userMetadata] = user;
  return {
    session: { id, projectId, createdAt: new Date(signedInAt), method, passedSecondFactor, revokedTokenIds },
    user: {
      id: userId,
      email,
      isAnonymous,
      confirmedAt: confirmedAt === null ? null : new Date(confirmedAt),
      createdAt: new Date(createdAt),
      appMetadata,
      userMetadata,
    },
  };
}
