# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: rollouts.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: Rollout
    listKind: RolloutList
    plural: rollouts
    singular: rollout
    shortNames:
      - lro
    categories:
      - longshore
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Stack
          type: string
          jsonPath: .spec.stack.name
        - name: To
          type: integer
          jsonPath: .spec.stack.to
        - name: Recipe
          type: string
          jsonPath: .spec.recipe.name
        - name: Status
          type: string
          jsonPath: .status.summary
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: One attempt to bring hosts to a Stack revision or through a Recipe.
          required:
            - spec
          properties:
            apiVersion:
              type: string
              description: The group and version of this object's schema.
            kind:
              type: string
              description: The kind of this object.
            metadata:
              type: object
            spec:
              description: What is wanted.
              type: object
              properties:
                stack:
                  description: Bring hosts to a revision of a Stack.
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The Stack.
                    from:
                      description: The revision left. By hand, it must be the Stack's latest.
                      type: integer
                      minimum: 1
                    to:
                      type: integer
                      minimum: 1
                      description: The revision to bring hosts to.
                    force:
                      description: Roll back even past a migration with blocksRevert.
                      type: boolean
                    hold:
                      description: "Keep the revision left rejected: an `up` that changes nothing does not retry it."
                      type: boolean
                    secrets:
                      description: Whether a rollback uses today's Secret values, the default, or those frozen in the revision.
                      type: string
                      enum:
                        - Current
                        - Frozen
                  required:
                    - name
                    - to
                recipe:
                  description: Run a Recipe.
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: A Recipe of this namespace, else of the library.
                    values:
                      type: object
                      additionalProperties:
                        type: string
                      description: Values of variables. They win over valuesFrom.
                    valuesFrom:
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            description: The variable that one key is given to; the key's own name if unset.
                          configMap:
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The ConfigMap's name.
                              key:
                                type: string
                                maxLength: 253
                                description: One key to take; every key if unset.
                              optional:
                                description: Go on without it if the ConfigMap or its key is missing.
                                type: boolean
                            required:
                              - name
                            description: A ConfigMap of this namespace.
                          secret:
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The Secret's name.
                              key:
                                type: string
                                maxLength: 253
                                description: One key to take; every key if unset.
                              optional:
                                description: Go on without it if the Secret or its key is missing.
                                type: boolean
                            required:
                              - name
                            description: A Secret of this namespace.
                        x-kubernetes-validations:
                          - rule: "(has(self.configMap) ? 1 : 0) + (has(self.secret) ? 1 : 0) == 1"
                            message: set exactly one of configMap, secret
                          - rule: "!has(self.name) || (has(self.secret) && has(self.secret.key)) || (has(self.configMap) && has(self.configMap.key))"
                            message: name needs a key to take the value from
                      description: "ConfigMaps and Secrets that give values: every key, or one key under a name. Later ones win."
                    files:
                      type: object
                      additionalProperties:
                        type: string
                      description: Text files, by their path in the folder. They win over filesFrom.
                    binaryFiles:
                      type: object
                      additionalProperties:
                        type: string
                      description: Other files, by their path in the folder, as base64.
                    fileModes:
                      description: Permissions in octal, such as "0755", by path. Other files get 0644.
                      type: object
                      additionalProperties:
                        type: string
                        pattern: ^[0-7]{3,4}$
                    filesFrom:
                      description: Where more files come from. Later ones win.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        properties:
                          configMap:
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: Its name, in the same namespace.
                            required:
                              - name
                            description: A ConfigMap, each key of which is a file.
                          secret:
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: Its name, in the same namespace.
                            required:
                              - name
                            description: A Secret, each key of which is a file.
                          path:
                            type: string
                            maxLength: 4096
                            description: A file or folder on disk, relative to this file. The command line reads it.
                          oci:
                            type: string
                            maxLength: 1024
                            description: An artifact of flux push artifact, oras or docker compose publish, which the revision pins by digest. Stacks only.
                          stored:
                            type: string
                            maxLength: 64
                            description: "Set by the command line in place of a path past 1 MiB: the digest of its files."
                          dir:
                            type: string
                            maxLength: 1024
                            description: The subfolder that the files go in; the top if unset.
                          paths:
                            type: object
                            additionalProperties:
                              type: string
                            description: Paths within that folder, by key, for files that are not named as their keys are.
                        x-kubernetes-validations:
                          - rule: "(has(self.configMap) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.path) ? 1 : 0) + (has(self.oci) ? 1 : 0) + (has(self.stored) ? 1 : 0) == 1"
                            message: set exactly one of configMap, secret, path, oci, stored
                    environment:
                      type: string
                      maxLength: 63
                      description: The environment to run in.
                    tags:
                      description: Run only the steps with one of these tags.
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 63
                    only:
                      description: Run only these steps.
                      maxItems: 1000
                      type: array
                      items:
                        type: string
                        maxLength: 253
                    matrix:
                      maxItems: 2000
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 63
                            description: The entry's name, part of its targets' names.
                          recipe:
                            description: Another Recipe to run for this entry.
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          values:
                            type: object
                            additionalProperties:
                              type: string
                            description: Values for this entry alone.
                        required:
                          - name
                      description: One target is made for each host and entry.
                  required:
                    - name
                hosts:
                  type: object
                  properties:
                    names:
                      description: Objects of this namespace, by name.
                      maxItems: 2000
                      type: array
                      items:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    selector:
                      description: Objects of this namespace, by label; {} is all of them.
                      type: object
                      properties:
                        matchLabels:
                          type: object
                          additionalProperties:
                            type: string
                          description: Labels that must all have these values.
                        matchExpressions:
                          description: Requirements that must all hold.
                          maxItems: 64
                          type: array
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                                maxLength: 317
                                description: The label's key.
                              operator:
                                type: string
                                enum:
                                  - In
                                  - NotIn
                                  - Exists
                                  - DoesNotExist
                                description: How the label is compared.
                              values:
                                description: The values for In and NotIn.
                                maxItems: 256
                                type: array
                                items:
                                  type: string
                                  maxLength: 63
                            required:
                              - key
                              - operator
                  description: The Hosts to run on; for a Stack, only these of its hosts.
                strategy:
                  description: "Canary: one host, then the rest (a Stack's default). Staged: by `batches`. AllAtOnce: a Recipe's default."
                  type: string
                  enum:
                    - Canary
                    - Staged
                    - AllAtOnce
                batches:
                  description: The sizes of the batches under Staged; the last repeats. [1, 25%, 100%] if unset. Implies Staged.
                  minItems: 1
                  maxItems: 64
                  type: array
                  items:
                    description: A count, or a percentage of the hosts that remain, rounded up.
                    x-kubernetes-int-or-string: true
                    pattern: ^([0-9]+|([0-9]{1,2}|100)%)$
                    anyOf:
                      - type: integer
                      - type: string
                failureThreshold:
                  default: 0
                  description: "The failures that a batch may have: a count, or a percentage rounded down."
                  x-kubernetes-int-or-string: true
                  pattern: ^([0-9]+|([0-9]{1,2}|100)%)$
                  anyOf:
                    - type: integer
                    - type: string
                onFailure:
                  default: Pause
                  description: "Past the threshold: Pause, Revert every changed host, or Leave even the failed hosts as they are."
                  type: string
                  enum:
                    - Pause
                    - Revert
                    - Leave
                timeout:
                  default: 5m
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                  description: The time that a host has to become healthy, from when it has its images.
                minReady:
                  default: 3s
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                  description: How long a container without a health check must run before it counts.
                soak:
                  default: 0s
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                  description: How long a batch must stay healthy before the next starts.
                maxRestarts:
                  description: The crashes that a Stack's changed container may have once healthy, until the Rollout ends. 0 with a soak, else 1.
                  type: integer
                  minimum: 0
                approve:
                  default: Never
                  description: "Where to pause, showing the plan, until resumed: before the first batch, after it, or before each."
                  type: string
                  enum:
                    - Never
                    - Start
                    - AfterCanary
                    - EachBatch
                inMaintenance:
                  default: Hold
                  description: "Hold: wait until maintenance ends. Allow: migrate and replace now; stopped services start afterwards."
                  type: string
                  enum:
                    - Hold
                    - Allow
                maxUnreachable:
                  default: 0
                  description: "The hosts that may be unreachable while the Stack is Ready: a count or a percentage."
                  x-kubernetes-int-or-string: true
                  pattern: ^([0-9]+|([0-9]{1,2}|100)%)$
                  anyOf:
                    - type: integer
                    - type: string
                maxRemovals:
                  default: 1
                  description: The hosts that may be vacated at once without a resume.
                  type: integer
                  minimum: 0
                concurrency:
                  default: 20
                  description: The targets that change at once within a batch.
                  type: integer
                  minimum: 1
                barrier:
                  default: false
                  description: All of a batch finish their nth step before any starts the next.
                  type: boolean
                dryRun:
                  default: false
                  description: Say what would change, and change nothing.
                  type: boolean
              x-kubernetes-validations:
                - rule: "(has(self.stack) ? 1 : 0) + (has(self.recipe) ? 1 : 0) == 1"
                  message: set exactly one of stack, recipe
                - rule: self == oldSelf
                  message: the spec cannot be changed; create another object
            status:
              description: What the operator has seen.
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                conditions:
                  description: Ready, and Reconciling or Stalled while they hold.
                  maxItems: 8
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling or Stalled.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: The cause, as one word for programs.
                      message:
                        type: string
                        description: What is wrong, where, and what to do.
                      observedGeneration:
                        description: The generation that the condition speaks of.
                        type: integer
                      lastTransitionTime:
                        type: string
                        description: When `status` last changed.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                summary:
                  description: The start of the Ready condition's message, short enough for a table.
                  type: string
                handled:
                  description: The one-time requests that have been answered.
                  type: object
                  properties:
                    reconcile:
                      description: The last longshore.dev/reconcile token acted on.
                      type: string
                    retry:
                      description: The last longshore.dev/retry token acted on.
                      type: string
                    resume:
                      description: The last longshore.dev/resume token acted on.
                      type: string
                    cancel:
                      description: The last longshore.dev/cancel token acted on.
                      type: string
                    pause:
                      description: The last longshore.dev/pause token acted on.
                      type: string
                    skip-soak:
                      description: The last longshore.dev/skip-soak token acted on.
                      type: string
                phase:
                  description: The Rollout's phase.
                  type: string
                  enum:
                    - Pending
                    - Progressing
                    - Paused
                    - Completed
                    - Failed
                    - Reverted
                    - Cancelled
                    - Superseded
                batch:
                  description: The current batch, from 1.
                  type: integer
                batches:
                  description: The number of batches.
                  type: integer
                sequence:
                  description: Its place among its Stack's Rollouts.
                  type: integer
                attempt:
                  description: Counts from 1, and goes up with each resume after a failure.
                  type: integer
                batchSize:
                  description: The number of targets in the current batch.
                  type: integer
                approvedBatch:
                  description: The last batch that has been approved.
                  type: integer
                pausedFor:
                  description: What a paused Rollout waits for a resume after.
                  type: string
                  enum:
                    - Failure
                    - Approval
                    - Request
                pausing:
                  description: Whether it pauses, on request, once the hosts being changed are done.
                  type: boolean
                skippedSoak:
                  description: The batch whose soak was ended on request.
                  type: integer
                soakingSince:
                  description: When the current batch became healthy.
                  type: string
                reverting:
                  description: Whether the changed hosts are on their way back.
                  type: boolean
                startedAt:
                  description: When the first batch began.
                  type: string
                finishedAt:
                  description: When the Rollout ended.
                  type: string
                counts:
                  description: The number of targets in each phase.
                  type: object
                  additionalProperties:
                    type: integer
                targets:
                  description: Targets, those with problems first.
                  maxItems: 100
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The host, and the matrix entry if there is one.
                      batch:
                        description: The batch that it started in.
                        type: integer
                      from:
                        description: The revision that it ran before.
                        type: integer
                      to:
                        description: The revision that it is brought to.
                        type: integer
                      phase:
                        type: string
                        enum:
                          - Pending
                          - Running
                          - Succeeded
                          - Failed
                          - RolledBack
                          - Skipped
                        description: Its phase.
                      message:
                        description: What it is doing, or what went wrong.
                        type: string
                    required:
                      - name
                      - phase
              default:
                observedGeneration: -1
