-- Argo CD's health of any Longshore resource. It reads the conditions as kstatus does, and shows a planned halt as
-- Suspended. Argo CD runs it without Lua's string library.
local status = obj.status or {}

if obj.metadata.deletionTimestamp then
  return { status = "Progressing", message = "Being deleted" }
end

local holding = {}
for _, condition in ipairs(status.conditions or {}) do
  if condition.status == "True" then
    holding[condition.type] = condition
  end
end

local condition = holding.Stalled or holding.Reconciling or holding.Ready
if status.observedGeneration ~= obj.metadata.generation or not condition then
  return { status = "Progressing", message = "Waiting for the operator" }
end

if holding.Stalled then
  return { status = "Degraded", message = condition.message }
end

local planned = { AwaitingApproval = true, PausedByRequest = true, Maintenance = true, Stopped = true, Suspended = true }
if planned[condition.reason] or obj.spec.suspend then
  return { status = "Suspended", message = condition.message }
end

return { status = holding.Reconciling and "Progressing" or "Healthy", message = condition.message }
