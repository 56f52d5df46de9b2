DROP INDEX "users_project_id_last_sign_in_at_index";--> statement-breakpoint
CREATE INDEX "users_guests_index" ON "users" USING btree ("project_id","created_at") WHERE "users"."is_anonymous";