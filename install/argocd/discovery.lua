-- Which of Argo CD's actions a Longshore resource offers, and which of them can have an effect now.
local status = obj.status or {}

if obj.kind == "Rollout" then
  local phase = status.phase or "Pending"
  local isOpen = phase == "Pending" or phase == "Progressing" or phase == "Paused"
  return {
    pause = { disabled = not isOpen or phase == "Paused" or status.pausing == true or status.reverting == true },
    resume = { disabled = phase ~= "Paused" },
    ["skip-soak"] = { disabled = status.soakingSince == nil },
    cancel = { disabled = not isOpen },
  }
end

local isStalled = false
for _, condition in ipairs(status.conditions or {}) do
  isStalled = isStalled or (condition.type == "Stalled" and condition.status == "True")
end
return { retry = { disabled = not isStalled } }
