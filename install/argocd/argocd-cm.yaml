# Longshore's health checks and actions, as a patch to Argo CD's settings:
#   kubectl -n argocd patch configmap argocd-cm --patch-file FILE
# Generated from the Lua files beside it by `make generate`. Do not edit.
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
data:
  resource.customizations.health.longshore.dev_Host: |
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
  resource.customizations.health.longshore.dev_Stack: |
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
  resource.customizations.health.longshore.dev_Rollout: |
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
  resource.customizations.health.longshore.dev_Recipe: |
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
  resource.customizations.health.longshore.dev_MaintenanceObserver: |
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
  resource.customizations.actions.longshore.dev_Stack: |
    discovery.lua: |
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
    definitions:
      - name: retry
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/retry"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
  resource.customizations.actions.longshore.dev_Rollout: |
    discovery.lua: |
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
    definitions:
      - name: pause
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/pause"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
      - name: resume
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/resume"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
      - name: skip-soak
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/skip-soak"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
      - name: cancel
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/cancel"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
  resource.customizations.actions.longshore.dev_Recipe: |
    discovery.lua: |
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
    definitions:
      - name: retry
        action.lua: |
          -- Makes a one-time request. Its token must be new each time, as the resource's version is.
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["longshore.dev/retry"] = "argocd-" .. obj.metadata.resourceVersion
          return obj
