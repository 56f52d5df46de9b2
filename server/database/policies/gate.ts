import type { TableShape } from "../rows/shape";
import { forRole, Parameters, type Plan, type Statement } from "../rows/statement";
import type { DatabaseUser } from "./user";

/** The SQLSTATE of a table that users may not reach. */
export const CLOSED_TABLE = "AH403";

/**
 * The body of auth_hub.enter(user_id, claims, target). It takes on the user's identity until the transaction ends,
 * and fails unless policies stand between that user and every table behind `target`. An empty `user_id` is a visitor.
 */
export const ENTER_BODY = `
  declare
    relation regclass := target::regclass;
    caller text := case user_id when '' then 'anon' else 'authenticated' end;
    problem text;
    ignored text := set_config('request.jwt.claim.sub', user_id, true) || set_config('request.jwt.claims', claims, true)
      || set_config('request.jwt.claim.role', caller, true) || set_config('role', caller, true);
  begin
    if row_security_active(relation) then return ''; end if;
    with recursive uses(class_id, id) as (
      select 'pg_class'::regclass::oid, relation::oid
      union
      select d.refclassid, d.refobjid from uses u
        join pg_rewrite r on r.ev_class = u.id and u.class_id = 'pg_class'::regclass and r.ev_type = '1'
        join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid
    ), problems(text) as (
      select format('"%s" ', c.relname) || case
          when c.relkind = 'v' and not exists (
            select from pg_options_to_table(c.reloptions) o
            where case when o.option_name = 'security_invoker' then o.option_value::boolean end)
            then 'is a view without security_invoker'
          when c.relkind = 'v' and exists (select from pg_rewrite r where r.ev_class = c.oid and r.ev_type <> '1')
            then 'has a rule, which runs as its owner'
          when c.relkind in ('m', 'f') then 'cannot have row-level security'
          when c.relkind in ('r', 'p') and not row_security_active(c.oid) then 'has no row-level security' end
        from uses u join pg_class c on c.oid = u.id and u.class_id = 'pg_class'::regclass
      union all
      -- Nothing tells which tables a function reads.
      select format('the function "%s" could read any table', p.proname)
        from uses u join pg_proc p on p.oid = u.id and u.class_id = 'pg_proc'::regclass
        where p.provolatile <> 'i' and not (p.pronamespace = to_regnamespace('auth') and p.proname in ('uid', 'jwt', 'role', 'email'))
    )
    select p.text into problem from problems p where p.text is not null limit 1;
    if problem is null then return ''; end if;
    raise exception '% cannot reach this table: %.', case caller when 'anon' then 'Visitors' else 'Users' end, problem
      using errcode = '${CLOSED_TABLE}';
  end`;

const gateTexts = new WeakMap<TableShape, string>();

/** Naming the table locks it first, so that no ALTER can fall between this check and the statements after it. */
export function gateStatement(shape: TableShape, user: DatabaseUser): Statement {
  const parameters = new Parameters();
  parameters.values.push(user.id, user.claims, shape.quoted);
  const text = gateTexts.getOrInsertComputed(
    shape,
    () => `select auth_hub.enter($1, $2, $3) as json where not exists (select from ${shape.quoted} where false)`,
  );
  return { text, parameters };
}

/** Takes on the identity and checks no table, for work that has a gate of its own. */
export function identityStatement(user: DatabaseUser, lasts: "transaction" | "session" = "transaction"): Statement {
  const parameters = new Parameters();
  const settings = {
    "request.jwt.claim.sub": user.id,
    "request.jwt.claims": user.claims,
    "request.jwt.claim.role": user.role,
    role: user.role,
  };
  const calls = Object.entries(settings).map(
    ([name, value]) => `set_config('${name}', ${parameters.bind(value)}, ${lasts === "transaction"})`,
  );
  return { text: `select left(${calls.join(" || ")}, 0) as json`, parameters };
}

export function planAsUser(plan: Plan, shape: TableShape, user: DatabaseUser): Plan {
  const statements = plan.statements.map((statement) => ({ ...statement, text: forRole(statement.text, user.role) }));
  return {
    ...plan,
    // A policy may be slow, or wait for another table.
    lane: plan.lane && `${user.role} ${plan.lane}`,
    statements: [gateStatement(shape, user), ...statements],
    render: (results) => plan.render(results.slice(1)),
  };
}
