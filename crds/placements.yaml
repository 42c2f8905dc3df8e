# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: placements.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: Placement
    listKind: PlacementList
    plural: placements
    singular: placement
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.ready
        - name: Assigned
          type: integer
          jsonPath: .spec.release.revision
        - name: Running
          type: integer
          jsonPath: .status.running.revision
        - name: Health
          type: string
          jsonPath: .status.health
        - name: Status
          type: string
          jsonPath: .status.message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: One Stack on one Host. Written by the operator alone.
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
                  type: string
                  description: The Stack.
                host:
                  type: string
                  description: The Host.
                release:
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The Stack's revision.
                    values:
                      type: object
                      additionalProperties:
                        type: string
                      description: The Host's values that the revision uses, and the addresses that it consumes.
                    inputs:
                      description: The Secret that freezes what is secret and not in the revision.
                      type: string
                    address:
                      description: The Host's address, if the revision serves ports on it.
                      type: string
                    routes:
                      description: The domains and paths that it claims on the host.
                      type: array
                      items:
                        type: string
                    todaysSecrets:
                      description: Whether it follows later Secret values, as after a rollback.
                      type: boolean
                  required:
                    - revision
                  description: What the host is to run.
                previous:
                  description: What it ran before this Rollout, and rolls back to.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The Stack's revision.
                    values:
                      type: object
                      additionalProperties:
                        type: string
                      description: The Host's values that the revision uses, and the addresses that it consumes.
                    inputs:
                      description: The Secret that freezes what is secret and not in the revision.
                      type: string
                    address:
                      description: The Host's address, if the revision serves ports on it.
                      type: string
                    routes:
                      description: The domains and paths that it claims on the host.
                      type: array
                      items:
                        type: string
                    todaysSecrets:
                      description: Whether it follows later Secret values, as after a rollback.
                      type: boolean
                  required:
                    - revision
                rollout:
                  type: string
                  description: The Rollout that made the assignment.
                sequence:
                  type: integer
                  description: That Rollout's place among the Stack's Rollouts.
                batch:
                  type: integer
                  description: The batch that the host started in.
                attempt:
                  type: integer
                  description: The Rollout's attempt when the host started.
                direction:
                  type: string
                  enum:
                    - Forward
                    - Rollback
                    - Undo
                  description: Forward runs hooks and migrations. Rollback is by hand; Undo takes back this Rollout's own change.
                failure:
                  description: How the host failed, if it did so itself.
                  type: object
                  properties:
                    release:
                      type: object
                      properties:
                        revision:
                          type: integer
                          description: The Stack's revision.
                        values:
                          type: object
                          additionalProperties:
                            type: string
                          description: The Host's values that the revision uses, and the addresses that it consumes.
                        inputs:
                          description: The Secret that freezes what is secret and not in the revision.
                          type: string
                        address:
                          description: The Host's address, if the revision serves ports on it.
                          type: string
                        routes:
                          description: The domains and paths that it claims on the host.
                          type: array
                          items:
                            type: string
                        todaysSecrets:
                          description: Whether it follows later Secret values, as after a rollback.
                          type: boolean
                      required:
                        - revision
                      description: What was tried.
                    reason:
                      type: string
                      description: Why it failed, as one word.
                    message:
                      type: string
                      description: Why it failed.
                  required:
                    - release
                    - reason
                    - message
                leave:
                  description: Whether the host stays as it is if it fails.
                  type: boolean
                withdrawn:
                  description: Whether the Rollout gave the host up before it could be changed.
                  type: boolean
                found:
                  description: Whether it was read from the host, and not assigned by a Rollout.
                  type: boolean
                timeout:
                  type: string
                  description: The time to become healthy.
                minReady:
                  type: string
                  description: How long a container without a health check must run.
                duringMaintenance:
                  description: Whether the change may be made in Maintenance.
                  type: boolean
              required:
                - stack
                - host
                - release
                - rollout
                - sequence
                - batch
                - attempt
                - direction
                - timeout
                - minReady
            status:
              description: What the operator has seen.
              type: object
              properties:
                observedGeneration:
                  description: The assignment that `gate` speaks of.
                  type: integer
                gate:
                  description: The health gate of the assignment.
                  type: object
                  properties:
                    outcome:
                      type: string
                      enum:
                        - Open
                        - Passed
                        - Failed
                      description: Whether the assignment has proved healthy.
                    deadline:
                      description: When an open gate fails.
                      type: string
                    touched:
                      description: Whether anything on the host may have been changed.
                      type: boolean
                    switched:
                      description: Whether its services may have been replaced.
                      type: boolean
                    reason:
                      description: Why it failed, as one word.
                      type: string
                    message:
                      description: Why it failed.
                      type: string
                  required:
                    - outcome
                running:
                  description: The last release that passed its gate here.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The Stack's revision.
                    values:
                      type: object
                      additionalProperties:
                        type: string
                      description: The Host's values that the revision uses, and the addresses that it consumes.
                    inputs:
                      description: The Secret that freezes what is secret and not in the revision.
                      type: string
                    address:
                      description: The Host's address, if the revision serves ports on it.
                      type: string
                    routes:
                      description: The domains and paths that it claims on the host.
                      type: array
                      items:
                        type: string
                    todaysSecrets:
                      description: Whether it follows later Secret values, as after a rollback.
                      type: boolean
                  required:
                    - revision
                ready:
                  description: Whether the host is as it should be.
                  type: boolean
                health:
                  description: How well the services run.
                  type: string
                  enum:
                    - Healthy
                    - Degraded
                    - Unhealthy
                    - Unknown
                crashes:
                  description: The most crashes that a changed container has had since it was first healthy, while its Rollout runs.
                  type: object
                  properties:
                    count:
                      type: integer
                      description: How many.
                    message:
                      type: string
                      description: Whose, and how the last one ended.
                  required:
                    - count
                    - message
                reached:
                  description: The mode that the host has been brought to.
                  type: string
                reason:
                  description: Why it is not ready, as one word.
                  type: string
                stalled:
                  description: Whether only a person can fix it.
                  type: boolean
                message:
                  description: What is wrong, or what it is doing.
                  type: string
                stopped:
                  description: The services that are stopped on purpose.
                  type: array
                  items:
                    type: string
                acceptedEmptyData:
                  description: The last token of accept-empty-data that the host has answered.
                  type: string
                dataWarnings:
                  description: Data that a revision no longer mounts.
                  type: object
                  properties:
                    revision:
                      type: integer
                      description: The revision that mounts other storage.
                    messages:
                      type: array
                      items:
                        type: string
                      description: Where the data stays.
                  required:
                    - revision
                    - messages
                recorded:
                  description: The last change in the host's record that the store knows of.
                  type: object
                  properties:
                    id:
                      type: string
                      description: What identifies it.
                    serial:
                      type: integer
                      description: Its place among the host's changes.
                    sequence:
                      type: integer
                      description: The place of its Rollout.
                    outcome:
                      type: string
                      description: How it ended.
                  required:
                    - id
                    - serial
                    - sequence
                    - outcome
                home:
                  description: Where the project lives, fixed at the first deploy.
                  type: object
                  properties:
                    name:
                      type: string
                      description: The project's name.
                    dir:
                      type: string
                      description: The project's folder.
                    asked:
                      type: string
                      description: The folder that the spec named, which adoption may have overruled.
                    inPlace:
                      type: boolean
                      description: Whether the folder is the user's own.
                    runtime:
                      type: string
                      enum:
                        - Containers
                        - Swarm
                      description: How the project runs.
                    engine:
                      description: The id of the engine that holds it.
                      type: string
                  required:
                    - name
                    - dir
                    - asked
                    - inPlace
                    - runtime
                bound:
                  description: Where managed ports listen.
                  type: object
                  properties:
                    name:
                      type: string
                      description: The Host's address.
                    ip:
                      type: string
                      description: What it stands for.
                  required:
                    - name
                    - ip
                ports:
                  description: The host's port for each entry of serves.
                  type: object
                  additionalProperties:
                    type: integer
