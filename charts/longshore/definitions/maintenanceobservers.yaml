# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: maintenanceobservers.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: MaintenanceObserver
    listKind: MaintenanceObserverList
    plural: maintenanceobservers
    singular: maintenanceobserver
    shortNames:
      - mobs
    categories:
      - longshore
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: State
          type: string
          jsonPath: .status.state
        - name: Action
          type: string
          jsonPath: .spec.action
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
          description: Watches a signal outside, and puts Stacks into maintenance while it says so.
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
                stacks:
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
                  description: The Stacks that follow the signal.
                http:
                  description: A value on a web page.
                  type: object
                  properties:
                    url:
                      type: string
                      maxLength: 8192
                      description: The page to ask. It has to answer with a status of 2xx.
                    method:
                      default: GET
                      description: The request's method.
                      type: string
                      enum:
                        - GET
                        - POST
                    headers:
                      type: object
                      additionalProperties:
                        type: string
                      description: The request's headers.
                    body:
                      type: string
                      maxLength: 65536
                      description: The request's body.
                    jsonPath:
                      type: string
                      maxLength: 1024
                      description: The value's place in a JSON reply, as in $.maintenanceMode; the whole body if unset.
                  required:
                    - url
                file:
                  description: A file on a Host.
                  type: object
                  properties:
                    path:
                      type: string
                      maxLength: 4096
                      description: The file's absolute path on the Host.
                    mode:
                      default: Exists
                      description: "Exists: maintenance while the file is there. Content: its text is the value."
                      type: string
                      enum:
                        - Exists
                        - Content
                  required:
                    - path
                sqlQuery:
                  description: The answer to a query.
                  type: object
                  properties:
                    connection:
                      type: string
                      maxLength: 8192
                      description: "A connection string for PostgreSQL, MySQL, MariaDB or SQL Server: a URL, or Server=…;User Id=…."
                    query:
                      type: string
                      maxLength: 65536
                      description: One query, run read-only as it is written. Its first row's first column is the value.
                  required:
                    - connection
                    - query
                sqlExtendedProperty:
                  description: An extended property of a SQL Server database.
                  type: object
                  properties:
                    connection:
                      type: string
                      maxLength: 8192
                      description: "A connection string for SQL Server: a URL, or Server=…;User Id=…."
                    name:
                      type: string
                      maxLength: 128
                      description: The name of an extended property of the database.
                  required:
                    - connection
                    - name
                schedule:
                  description: Windows of time.
                  type: object
                  properties:
                    cron:
                      type: string
                      maxLength: 256
                      description: When each window opens, as a cron expression.
                    duration:
                      type: string
                      maxLength: 64
                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                      description: How long each window stays open.
                    timeZone:
                      type: string
                      maxLength: 64
                      description: The time zone of cron, as in Europe/Berlin; UTC if unset.
                  required:
                    - cron
                    - duration
                host:
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: Its name, in the same namespace.
                  required:
                    - name
                  description: The Host to probe from; the operator itself if unset. Required for file.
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
                maintenanceValue:
                  default: "true"
                  type: string
                  maxLength: 1024
                  description: The value that means maintenance. Case and surrounding spaces do not count.
                normalValue:
                  default: "false"
                  type: string
                  maxLength: 1024
                  description: The value that means normal operation. Any third value changes nothing.
                action:
                  default: Maintenance
                  description: Maintenance stops services and holds rollouts. Freeze keeps services running and holds rollouts.
                  type: string
                  enum:
                    - Maintenance
                    - Freeze
                interval:
                  default: 30s
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                  description: The time between two probes.
                timeout:
                  default: 10s
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                  description: How long one probe may take.
                enabled:
                  default: true
                  description: If false, the signal is not read, and counts as Normal.
                  type: boolean
              required:
                - stacks
              x-kubernetes-validations:
                - rule: "(has(self.http) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.sqlQuery) ? 1 : 0) + (has(self.sqlExtendedProperty) ? 1 : 0) + (has(self.schedule) ? 1 : 0) == 1"
                  message: set exactly one of http, file, sqlQuery, sqlExtendedProperty, schedule
                - rule: "!has(self.file) || has(self.host)"
                  message: file needs host, to say whose file it is
                - rule: self.maintenanceValue.lowerAscii() != self.normalValue.lowerAscii()
                  message: maintenanceValue and normalValue must differ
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
                state:
                  description: The signal's last answer. Unknown, before the first, holds updates and stops nothing.
                  type: string
                  enum:
                    - Normal
                    - Maintenance
                    - Unknown
                since:
                  description: When the state began.
                  type: string
                consecutiveFailures:
                  description: Probes in a row that gave no answer. It stops counting at 3.
                  type: integer
                lastError:
                  description: Why the last probe gave no answer.
                  type: string
              default:
                observedGeneration: -1
