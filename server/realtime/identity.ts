import { isExpired, requireSigned } from "../accounts/sessions/access-tokens";
import { requireTokenUser } from "../accounts/sessions/authenticate";
import { type DatabaseUser, toDatabaseUser, toVisitor } from "../database/policies/user";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { findProject, projectNotFound } from "../projects/lookup";
import type { Project } from "../projects/project";
import { readTicket } from "./tickets";

export interface Identity {
  token: string;
  exp: number;
  /** Null for an operator, who sees every event. */
  user: DatabaseUser | null;
  /** An operator who may change nothing, and so sends nothing to rooms. */
  watchesOnly?: boolean;
}

export async function requireRealtimeProject(hub: Hub, id: string): Promise<Project> {
  const project = await findProject(hub, id);
  if (!project) throw projectNotFound();
  if (!project.realtimeEnabled) throw new AppError("realtime_disabled", "Realtime is switched off for this project.");
  if (!project.databaseEnabled) {
    throw new AppError("database_disabled", "The database is switched off for this project.");
  }
  return project;
}

export async function identify(hub: Hub, project: Project, token: string, network: string): Promise<Identity> {
  if (token === project.publishableKey) {
    if (project.visitorAccess) return { token, exp: Number.POSITIVE_INFINITY, user: toVisitor(project, network) };
    throw new AppError("invalid_token", 'The publishable key opens a socket only while "visitorAccess" is on.');
  }
  const ticket = readTicket(hub, project, token);
  if (ticket && isExpired(hub, ticket)) throw new AppError("token_expired", "The ticket has expired.");
  if (ticket) return { token, exp: ticket.exp, user: null, watchesOnly: ticket.watchesOnly };
  const claims = requireSigned(project, token);
  const user = await requireTokenUser(hub, project, claims);
  return { token, exp: claims.exp, user: toDatabaseUser(user, claims) };
}
