# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: stacks.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: Stack
    listKind: StackList
    plural: stacks
    singular: stack
    shortNames:
      - stk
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
        - name: Mode
          type: string
          jsonPath: .status.mode
        - name: Version
          type: string
          jsonPath: .status.running.version
        - name: Revision
          type: integer
          jsonPath: .status.running.revision
        - name: Hosts
          type: string
          jsonPath: .status.running.hosts
        - name: Wanted
          type: string
          jsonPath: .status.wanted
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
          description: A Compose project and the hosts that run it.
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
                  description: The Hosts that run it. Required in a cluster; on a state directory, local if unset.
                description:
                  type: string
                  maxLength: 4096
                  description: What the Stack is for.
                version:
                  type: string
                  maxLength: 128
                  description: The release's version, for people and for migrations.
                compose:
                  description: The Compose file, as a string or a mapping. If unset, it is found among the files.
                  x-kubernetes-preserve-unknown-fields: true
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
                emptyFolders:
                  description: Folders without files, by their path in the folder.
                  maxItems: 10000
                  type: array
                  items:
                    type: string
                    maxLength: 4096
                gitIgnore:
                  description: 'Set by the command line: the rules by which Git ignores files, for each folder that came from Git, "." for the top.'
                  type: object
                  additionalProperties:
                    type: array
                    items:
                      type: string
                      maxLength: 4096
                editedFiles:
                  description: "When the project changes a file that was also changed on a host: Keep the host's and warn, which is the default, Replace it and keep a copy, or Refuse to deploy."
                  type: string
                  enum:
                    - Keep
                    - Replace
                    - Refuse
                composeFiles:
                  description: Compose files of the folder, merged in order; as Compose finds them if unset.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 1024
                profiles:
                  description: The Compose profiles to run.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 253
                projectName:
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9][a-z0-9_-]*$
                  description: The project's name; Compose's `name`, else the Stack's, if unset. Fixed at first deploy.
                projectDir:
                  type: string
                  maxLength: 4096
                  pattern: ^\/
                  description: Where relative paths resolve; <dataDir>/<projectName> if unset. Fixed at first deploy.
                source:
                  description: Set by the command line for a plain Compose project.
                  type: object
                  properties:
                    dir:
                      type: string
                      maxLength: 4096
                      description: The project's folder on the user's machine, mounted as it is on the local socket.
                    unsent:
                      description: Files that Compose reads and .longshoreignore lists. No mount gets them.
                      type: array
                      items:
                        type: string
                        maxLength: 4096
                    buildContexts:
                      type: object
                      additionalProperties:
                        type: string
                      description: The digests of build contexts kept in the state directory, by their path.
                  required:
                    - dir
                variables:
                  description: Declarations of variables, by name.
                  type: object
                  additionalProperties:
                    type: object
                    properties:
                      type:
                        description: What the value must look like; string if unset.
                        type: string
                        enum:
                          - string
                          - number
                          - integer
                          - boolean
                          - port
                          - select
                          - list
                          - password
                          - url
                          - email
                          - path
                          - connectionString
                      description:
                        type: string
                        maxLength: 4096
                        description: What the variable is for.
                      default:
                        description: The value when no source gives one.
                        type: string
                      required:
                        description: Whether a missing or empty value is an error.
                        type: boolean
                      pattern:
                        type: string
                        maxLength: 1024
                        description: A regular expression (RE2) that the value must match.
                      patternError:
                        type: string
                        maxLength: 1024
                        description: The message for a value that does not match the pattern.
                      options:
                        description: The allowed values.
                        maxItems: 1000
                        type: array
                        items:
                          type: string
                      min:
                        description: The least allowed number.
                        type: number
                      max:
                        description: The greatest allowed number.
                        type: number
                      secret:
                        description: Hide the value in all output. Passwords and connection strings always are.
                        type: boolean
                      fromEnv:
                        type: string
                        maxLength: 256
                        description: An environment variable that the command line takes the value from.
                      generate:
                        description: Make the value once, when no source gives one, and keep it in a Secret for as long as the data.
                        type: string
                        enum:
                          - password
                          - uuid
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
                environment:
                  type: string
                  maxLength: 63
                  description: A name such as production, seen by migrations and hooks.
                imagePullSecrets:
                  description: Credentials for private registries, read live.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        description: Its name, in the same namespace.
                    required:
                      - name
                    description: A Secret of type kubernetes.io/dockerconfigjson.
                dependsOn:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      stack:
                        description: A Stack that must be Ready in Normal mode.
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      recipe:
                        description: A Recipe that must be done on the host.
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    x-kubernetes-validations:
                      - rule: "(has(self.stack) ? 1 : 0) + (has(self.recipe) ? 1 : 0) == 1"
                        message: set exactly one of stack, recipe
                  description: What must be in place before a forward Rollout starts. It never holds up a repair or a rollback.
                healthChecks:
                  description: Checks beside Compose's own.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        description: What messages call the check.
                      http:
                        description: Passes when a GET gets the expected status.
                        type: object
                        properties:
                          url:
                            type: string
                            maxLength: 4096
                            description: The address, as the host sees it.
                          service:
                            type: string
                            maxLength: 253
                            description: A service whose replicas are each asked, in place of the URL's host.
                          status:
                            description: The status to expect; any 2xx or 3xx if unset.
                            type: integer
                            minimum: 100
                            maximum: 599
                          headers:
                            type: object
                            additionalProperties:
                              type: string
                            description: Headers to send.
                          insecure:
                            description: Accept any TLS certificate.
                            type: boolean
                        required:
                          - url
                      tcp:
                        description: Passes when the port accepts a connection.
                        type: object
                        properties:
                          port:
                            description: The port, or a variable that holds it.
                            x-kubernetes-int-or-string: true
                            anyOf:
                              - type: integer
                              - type: string
                          host:
                            type: string
                            maxLength: 253
                            description: The address, as the host sees it; localhost if unset.
                          service:
                            type: string
                            maxLength: 253
                            description: A service whose replicas are each tried, on a port inside the container.
                        required:
                          - port
                      command:
                        description: Passes when the command exits with 0.
                        type: object
                        properties:
                          run:
                            type: string
                            maxLength: 16384
                            description: Shell text.
                          service:
                            type: string
                            maxLength: 253
                            description: The service to run it in; the host itself if unset.
                        required:
                          - run
                      process:
                        description: Passes while a process of that name runs.
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            description: The program's name.
                          service:
                            type: string
                            maxLength: 253
                            description: The service to check in; the host itself if unset.
                        required:
                          - name
                      systemd:
                        description: Passes while all the units are active.
                        type: object
                        properties:
                          units:
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              maxLength: 256
                            description: The units' names.
                        required:
                          - units
                      interval:
                        default: 30s
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                        description: The time between checks once the Stack has settled.
                      timeout:
                        default: 5s
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                        description: The time that one check may take.
                      retries:
                        default: 3
                        description: The failures in a row that make a settled Stack unhealthy.
                        type: integer
                        minimum: 1
                      startPeriod:
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                        description: How long after a start failures do not count.
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "(has(self.http) ? 1 : 0) + (has(self.tcp) ? 1 : 0) + (has(self.command) ? 1 : 0) + (has(self.process) ? 1 : 0) + (has(self.systemd) ? 1 : 0) == 1"
                        message: set exactly one of http, tcp, command, process, systemd
                migrations:
                  description: Changes to data that run once, in order.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]*$
                        description: What the migration is called. Under another name it runs again.
                      container:
                        description: "A one-off container, in Compose's service keys. `service: NAME` starts from that service's."
                        x-kubernetes-preserve-unknown-fields: true
                        type: object
                      sql:
                        description: SQL files, applied through the Host's connection.
                        type: object
                        properties:
                          url:
                            type: string
                            maxLength: 8192
                            description: A connection string for PostgreSQL, MySQL or MariaDB. Its host may be a service of this Stack.
                          dir:
                            default: migrations
                            type: string
                            maxLength: 1024
                            description: The folder of the project that holds NNN_name_up.sql and NNN_name_down.sql, or the files of Flyway, golang-migrate, dbmate, goose or Prisma.
                          table:
                            default: longshore_migrations
                            type: string
                            maxLength: 127
                            pattern: ^([A-Za-z_][A-Za-z0-9_]{0,62}\.)?[A-Za-z_][A-Za-z0-9_]{0,62}$
                            description: The tracking table, with or without a schema.
                          baseline:
                            type: string
                            maxLength: 32
                            pattern: ^[0-9]+([._][0-9]+)*$
                            description: On first meeting a database that has tables, files up to this number are recorded and not run.
                          target:
                            type: string
                            maxLength: 32
                            pattern: ^[0-9]+([._][0-9]+)*$
                            description: The last number to apply; all if unset.
                          allowDown:
                            default: false
                            description: Run the down files of what is applied beyond target.
                            type: boolean
                        required:
                          - url
                      valuesFrom:
                        description: "Values for this migration alone: read when it runs, and kept in no revision."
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
                      needs:
                        description: Services that are brought to the new revision, and are healthy, before it runs.
                        maxItems: 500
                        type: array
                        items:
                          type: string
                          maxLength: 253
                      stopServices:
                        description: Services that are stopped while it runs, on every host that its scope covers.
                        maxItems: 500
                        type: array
                        items:
                          type: string
                          maxLength: 253
                      when:
                        default: BeforeServices
                        description: Before a host's services are replaced, or once the new ones are healthy.
                        type: string
                        enum:
                          - BeforeServices
                          - AfterServices
                      scope:
                        description: "Stack: once, on the first host. Host: on each host. If unset, Host with needs and Stack without."
                        type: string
                        enum:
                          - Stack
                          - Host
                      timeout:
                        default: 10m
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                        description: How long one run may take.
                      blocksRevert:
                        default: false
                        description: Whether the old code must not run once this has started.
                        type: boolean
                      resultFile:
                        default: /longshore/result.json
                        type: string
                        maxLength: 4096
                        pattern: ^\/
                        description: Where the container may leave JSON for the status.
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "(has(self.container) ? 1 : 0) + (has(self.sql) ? 1 : 0) == 1"
                        message: set exactly one of container, sql
                hooks:
                  description: Recipe steps around a deploy.
                  type: object
                  properties:
                    init:
                      description: Steps that run once on each host, before its first deploy.
                      maxItems: 50
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            description: What other steps call it; step-<position> if unset.
                            type: string
                            maxLength: 100
                            pattern: ^[^{}/]+$
                          needs:
                            description: "The steps to wait for: the one before if unset, and none if empty."
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                              maxLength: 100
                              pattern: ^[^{}/]+$
                          run:
                            type: string
                            description: Shell text. It stops at the first command that fails.
                          exec:
                            minItems: 1
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                            description: A program and its arguments.
                          file:
                            description: Write, edit, read, copy, move, link or delete a file.
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file, folder or link.
                              content:
                                type: string
                                description: The whole content.
                              from:
                                type: string
                                maxLength: 1024
                                description: The entry of `files` that is the content.
                              template:
                                description: Expand the references in the file that `from` names.
                                type: boolean
                              append:
                                type: string
                                description: Lines to add at the end, unless the file has them.
                              replace:
                                description: Replace every match.
                                type: object
                                properties:
                                  pattern:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: A regular expression (RE2); ^ and $ match at each line.
                                  with:
                                    type: string
                                    description: The new text; $1 is the first group.
                                required:
                                  - pattern
                                  - with
                              read:
                                description: Make the content the step's output.
                                type: boolean
                              copyFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to copy.
                              moveFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to move.
                              linkTo:
                                type: string
                                maxLength: 4096
                                description: What the symbolic link points at.
                              state:
                                description: Make a folder, or delete.
                                type: string
                                enum:
                                  - Directory
                                  - Absent
                            required:
                              - path
                            x-kubernetes-validations:
                              - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                          download:
                            description: Fetch a file or an archive.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: An http or https URL, or a path on the host.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file to write, or the folder to extract into.
                              sha256:
                                type: string
                                maxLength: 1024
                                description: The checksum that the download must have.
                              extract:
                                description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                type: boolean
                              strip:
                                description: Leading folders to drop from the archive's paths.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                            required:
                              - url
                              - path
                          package:
                            description: Install or remove packages.
                            type: object
                            properties:
                              names:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: The packages.
                              manager:
                                description: The system's own if unset.
                                type: string
                                enum:
                                  - apt
                                  - dnf
                                  - apk
                                  - brew
                                  - pip
                                  - npm
                                  - cargo
                              state:
                                description: Present if unset.
                                type: string
                                enum:
                                  - Present
                                  - Latest
                                  - Absent
                              version:
                                type: string
                                maxLength: 1024
                                description: The exact version.
                              options:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: More arguments for the install command.
                            required:
                              - names
                          service:
                            description: Start, stop or enable a system service.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The system service.
                              state:
                                description: Started if neither this nor enabled is set.
                                type: string
                                enum:
                                  - Started
                                  - Stopped
                                  - Restarted
                                  - Reloaded
                              enabled:
                                description: Whether it starts at boot.
                                type: boolean
                            required:
                              - name
                          user:
                            description: Keep an account.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The account.
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                              shell:
                                type: string
                                maxLength: 1024
                                description: The login shell.
                              home:
                                type: string
                                maxLength: 1024
                                description: The home folder.
                              uid:
                                description: The user id.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              system:
                                description: Create a system account.
                                type: boolean
                              groups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to join; missing ones are made.
                              removeGroups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to leave.
                              authorizedKeys:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: SSH public keys to add.
                              sudo:
                                description: Whether the account has sudo without a password.
                                type: boolean
                              removeHome:
                                description: With Absent, delete the home folder too.
                                type: boolean
                            required:
                              - name
                          docker:
                            description: Work on an image or a container.
                            type: object
                            properties:
                              action:
                                type: string
                                enum:
                                  - pull
                                  - build
                                  - push
                                  - run
                                  - start
                                  - stop
                                  - rm
                                description: What to do.
                              image:
                                type: string
                                maxLength: 1024
                                description: The image, for pull, build, push and run.
                              name:
                                type: string
                                maxLength: 1024
                                description: The container, for run, start, stop and rm.
                              command:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the command."
                              entrypoint:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the entrypoint."
                              env:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: the environment."
                              ports:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: ports, as in 8080:80."
                              volumes:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: mounts, as in data:/data."
                              networks:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: networks; missing ones are made."
                              labels:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: labels."
                              restart:
                                type: string
                                maxLength: 1024
                                description: "run: the restart policy."
                              user:
                                type: string
                                maxLength: 1024
                                description: "run: the user."
                              privileged:
                                description: "run: give it every privilege."
                                type: boolean
                              context:
                                type: string
                                maxLength: 4096
                                description: "build: the folder on the host."
                              dockerfile:
                                type: string
                                maxLength: 1024
                                description: "build: the Dockerfile, within the context."
                              buildArgs:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "build: arguments."
                              target:
                                type: string
                                maxLength: 1024
                                description: "build: the stage."
                              platform:
                                type: string
                                maxLength: 1024
                                description: The platform, as in linux/arm64.
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - action
                          proxy:
                            description: Keep a route in the host's proxy.
                            type: object
                            properties:
                              domain:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The domain name.
                              port:
                                description: The port that answers.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              address:
                                type: string
                                maxLength: 1024
                                description: Where it answers; the host if unset.
                              path:
                                type: string
                                maxLength: 1024
                                description: The start of the paths that it takes.
                              tls:
                                description: As in a Stack's routes.
                                type: string
                                enum:
                                  - Auto
                                  - Internal
                                  - None
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                            required:
                              - domain
                          sql:
                            description: Run SQL.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The connection string, dialled from the host.
                              query:
                                type: string
                                description: The statements. References become quoted text.
                              unless:
                                type: string
                                description: A query; if it gives a row, nothing runs.
                            required:
                              - url
                              - query
                          git:
                            description: Keep a checkout.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The repository.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The folder of the checkout.
                              ref:
                                type: string
                                maxLength: 1024
                                description: A branch, tag or commit; the default branch if unset.
                              depth:
                                description: How many commits to fetch; all if unset.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              submodules:
                                description: Check out submodules too.
                                type: boolean
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - url
                              - path
                          http:
                            description: Send a request.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The URL, dialled from the host.
                              method:
                                type: string
                                maxLength: 1024
                                description: GET, or POST with a body, if unset.
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                              body:
                                type: string
                                description: The request's body.
                              status:
                                description: Good statuses; any 2xx if unset.
                                maxItems: 32
                                type: array
                                items:
                                  type: integer
                                  minimum: 100
                                  maximum: 599
                              jsonPath:
                                type: string
                                maxLength: 1024
                                description: The part of a JSON reply that is the output.
                              insecure:
                                description: Accept any certificate.
                                type: boolean
                            required:
                              - url
                          uses:
                            description: Run a Recipe of this namespace, else of the library.
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          with:
                            type: object
                            additionalProperties:
                              type: string
                            description: Values for the Recipe that `uses` names.
                          remove:
                            description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                            type: boolean
                          description:
                            type: string
                            maxLength: 4096
                            description: What the step is for.
                          dir:
                            type: string
                            maxLength: 4096
                            description: The working folder.
                          env:
                            type: object
                            additionalProperties:
                              type: string
                            description: Environment variables.
                          runAs:
                            type: string
                            maxLength: 1024
                            description: The user to run as, through sudo.
                          shell:
                            type: string
                            maxLength: 1024
                            description: The shell for `run`, such as bash; sh if unset.
                          timeout:
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                            description: When an attempt is ended; 30m if unset.
                          unsetEnv:
                            description: Environment variables to remove.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          image:
                            type: string
                            maxLength: 1024
                            description: Run the command in a container of this image.
                          in:
                            type: string
                            maxLength: 1024
                            description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                          host:
                            type: string
                            maxLength: 1024
                            description: Run on this Host instead.
                          once:
                            description: Run for one target, and share the result with all.
                            type: boolean
                          when:
                            type: string
                            maxLength: 4096
                            description: A CEL condition.
                          os:
                            description: Run only on these systems, such as linux or darwin.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          tags:
                            description: Names by which a Rollout picks steps.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          onlyEnvironments:
                            description: Run only in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          exceptEnvironments:
                            description: Skip in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          requires:
                            description: Commands that must be on the PATH before any step runs.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          skipIf:
                            type: string
                            description: Shell text; the step is skipped if it succeeds.
                          alwaysRun:
                            description: Ignore `creates` and `cache`.
                            type: boolean
                          creates:
                            type: string
                            maxLength: 4096
                            description: A path; the step is skipped if it exists.
                          cache:
                            description: Skip until the resolved step changes.
                            type: object
                            properties:
                              for:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: How long a result lasts.
                              until:
                                type: string
                                maxLength: 80
                                pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                              watch:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Files, folders or globs whose change ends it.
                              check:
                                type: string
                                description: Shell text; a result counts only while it succeeds.
                          retry:
                            description: Try again after a failure.
                            type: object
                            properties:
                              attempts:
                                description: Attempts in all; 3 if unset.
                                type: integer
                                minimum: 1
                                maximum: 1000
                              delay:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: The wait before the second; 1s if unset.
                              backoff:
                                description: What each wait is multiplied by; 1 if unset.
                                type: number
                                minimum: 1
                                maximum: 100
                          owner:
                            type: string
                            maxLength: 1024
                            description: user or user:group, for what the step makes.
                          mode:
                            type: string
                            maxLength: 1024
                            description: Permissions, such as "0644", for what the step makes.
                          continueOnError:
                            description: Go on if the step fails.
                            type: boolean
                          sensitive:
                            description: Hide the command and its output, and never store them.
                            type: boolean
                          readOnly:
                            description: "The step only reads: its result is Ok, and runs in a dry run too."
                            type: boolean
                          report:
                            description: Show the output in the target's message.
                            type: boolean
                          undo:
                            description: "The action that undoes the step under onFailure: Revert."
                            type: object
                            properties:
                              run:
                                type: string
                                description: Shell text. It stops at the first command that fails.
                              exec:
                                minItems: 1
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: A program and its arguments.
                              file:
                                description: Write, edit, read, copy, move, link or delete a file.
                                type: object
                                properties:
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file, folder or link.
                                  content:
                                    type: string
                                    description: The whole content.
                                  from:
                                    type: string
                                    maxLength: 1024
                                    description: The entry of `files` that is the content.
                                  template:
                                    description: Expand the references in the file that `from` names.
                                    type: boolean
                                  append:
                                    type: string
                                    description: Lines to add at the end, unless the file has them.
                                  replace:
                                    description: Replace every match.
                                    type: object
                                    properties:
                                      pattern:
                                        type: string
                                        minLength: 1
                                        maxLength: 4096
                                        description: A regular expression (RE2); ^ and $ match at each line.
                                      with:
                                        type: string
                                        description: The new text; $1 is the first group.
                                    required:
                                      - pattern
                                      - with
                                  read:
                                    description: Make the content the step's output.
                                    type: boolean
                                  copyFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to copy.
                                  moveFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to move.
                                  linkTo:
                                    type: string
                                    maxLength: 4096
                                    description: What the symbolic link points at.
                                  state:
                                    description: Make a folder, or delete.
                                    type: string
                                    enum:
                                      - Directory
                                      - Absent
                                required:
                                  - path
                                x-kubernetes-validations:
                                  - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                    message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                              download:
                                description: Fetch a file or an archive.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: An http or https URL, or a path on the host.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file to write, or the folder to extract into.
                                  sha256:
                                    type: string
                                    maxLength: 1024
                                    description: The checksum that the download must have.
                                  extract:
                                    description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                    type: boolean
                                  strip:
                                    description: Leading folders to drop from the archive's paths.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                required:
                                  - url
                                  - path
                              package:
                                description: Install or remove packages.
                                type: object
                                properties:
                                  names:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: The packages.
                                  manager:
                                    description: The system's own if unset.
                                    type: string
                                    enum:
                                      - apt
                                      - dnf
                                      - apk
                                      - brew
                                      - pip
                                      - npm
                                      - cargo
                                  state:
                                    description: Present if unset.
                                    type: string
                                    enum:
                                      - Present
                                      - Latest
                                      - Absent
                                  version:
                                    type: string
                                    maxLength: 1024
                                    description: The exact version.
                                  options:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: More arguments for the install command.
                                required:
                                  - names
                              service:
                                description: Start, stop or enable a system service.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The system service.
                                  state:
                                    description: Started if neither this nor enabled is set.
                                    type: string
                                    enum:
                                      - Started
                                      - Stopped
                                      - Restarted
                                      - Reloaded
                                  enabled:
                                    description: Whether it starts at boot.
                                    type: boolean
                                required:
                                  - name
                              user:
                                description: Keep an account.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The account.
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                  shell:
                                    type: string
                                    maxLength: 1024
                                    description: The login shell.
                                  home:
                                    type: string
                                    maxLength: 1024
                                    description: The home folder.
                                  uid:
                                    description: The user id.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  system:
                                    description: Create a system account.
                                    type: boolean
                                  groups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to join; missing ones are made.
                                  removeGroups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to leave.
                                  authorizedKeys:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: SSH public keys to add.
                                  sudo:
                                    description: Whether the account has sudo without a password.
                                    type: boolean
                                  removeHome:
                                    description: With Absent, delete the home folder too.
                                    type: boolean
                                required:
                                  - name
                              docker:
                                description: Work on an image or a container.
                                type: object
                                properties:
                                  action:
                                    type: string
                                    enum:
                                      - pull
                                      - build
                                      - push
                                      - run
                                      - start
                                      - stop
                                      - rm
                                    description: What to do.
                                  image:
                                    type: string
                                    maxLength: 1024
                                    description: The image, for pull, build, push and run.
                                  name:
                                    type: string
                                    maxLength: 1024
                                    description: The container, for run, start, stop and rm.
                                  command:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the command."
                                  entrypoint:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the entrypoint."
                                  env:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: the environment."
                                  ports:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: ports, as in 8080:80."
                                  volumes:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: mounts, as in data:/data."
                                  networks:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: networks; missing ones are made."
                                  labels:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: labels."
                                  restart:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the restart policy."
                                  user:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the user."
                                  privileged:
                                    description: "run: give it every privilege."
                                    type: boolean
                                  context:
                                    type: string
                                    maxLength: 4096
                                    description: "build: the folder on the host."
                                  dockerfile:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the Dockerfile, within the context."
                                  buildArgs:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "build: arguments."
                                  target:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the stage."
                                  platform:
                                    type: string
                                    maxLength: 1024
                                    description: The platform, as in linux/arm64.
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - action
                              proxy:
                                description: Keep a route in the host's proxy.
                                type: object
                                properties:
                                  domain:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The domain name.
                                  port:
                                    description: The port that answers.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  address:
                                    type: string
                                    maxLength: 1024
                                    description: Where it answers; the host if unset.
                                  path:
                                    type: string
                                    maxLength: 1024
                                    description: The start of the paths that it takes.
                                  tls:
                                    description: As in a Stack's routes.
                                    type: string
                                    enum:
                                      - Auto
                                      - Internal
                                      - None
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                required:
                                  - domain
                              sql:
                                description: Run SQL.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The connection string, dialled from the host.
                                  query:
                                    type: string
                                    description: The statements. References become quoted text.
                                  unless:
                                    type: string
                                    description: A query; if it gives a row, nothing runs.
                                required:
                                  - url
                                  - query
                              git:
                                description: Keep a checkout.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The repository.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The folder of the checkout.
                                  ref:
                                    type: string
                                    maxLength: 1024
                                    description: A branch, tag or commit; the default branch if unset.
                                  depth:
                                    description: How many commits to fetch; all if unset.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  submodules:
                                    description: Check out submodules too.
                                    type: boolean
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - url
                                  - path
                              http:
                                description: Send a request.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The URL, dialled from the host.
                                  method:
                                    type: string
                                    maxLength: 1024
                                    description: GET, or POST with a body, if unset.
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                  body:
                                    type: string
                                    description: The request's body.
                                  status:
                                    description: Good statuses; any 2xx if unset.
                                    maxItems: 32
                                    type: array
                                    items:
                                      type: integer
                                      minimum: 100
                                      maximum: 599
                                  jsonPath:
                                    type: string
                                    maxLength: 1024
                                    description: The part of a JSON reply that is the output.
                                  insecure:
                                    description: Accept any certificate.
                                    type: boolean
                                required:
                                  - url
                            x-kubernetes-validations:
                              - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) == 1"
                                message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http
                          perArch:
                            description: Fields to override, by architecture.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                          environments:
                            description: Fields to override, by environment.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                        x-kubernetes-validations:
                          - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) + (has(self.uses) ? 1 : 0) == 1"
                            message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http, uses
                    beforeDeploy:
                      description: Steps that run on each host before a new revision's migrations and services.
                      maxItems: 50
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            description: What other steps call it; step-<position> if unset.
                            type: string
                            maxLength: 100
                            pattern: ^[^{}/]+$
                          needs:
                            description: "The steps to wait for: the one before if unset, and none if empty."
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                              maxLength: 100
                              pattern: ^[^{}/]+$
                          run:
                            type: string
                            description: Shell text. It stops at the first command that fails.
                          exec:
                            minItems: 1
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                            description: A program and its arguments.
                          file:
                            description: Write, edit, read, copy, move, link or delete a file.
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file, folder or link.
                              content:
                                type: string
                                description: The whole content.
                              from:
                                type: string
                                maxLength: 1024
                                description: The entry of `files` that is the content.
                              template:
                                description: Expand the references in the file that `from` names.
                                type: boolean
                              append:
                                type: string
                                description: Lines to add at the end, unless the file has them.
                              replace:
                                description: Replace every match.
                                type: object
                                properties:
                                  pattern:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: A regular expression (RE2); ^ and $ match at each line.
                                  with:
                                    type: string
                                    description: The new text; $1 is the first group.
                                required:
                                  - pattern
                                  - with
                              read:
                                description: Make the content the step's output.
                                type: boolean
                              copyFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to copy.
                              moveFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to move.
                              linkTo:
                                type: string
                                maxLength: 4096
                                description: What the symbolic link points at.
                              state:
                                description: Make a folder, or delete.
                                type: string
                                enum:
                                  - Directory
                                  - Absent
                            required:
                              - path
                            x-kubernetes-validations:
                              - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                          download:
                            description: Fetch a file or an archive.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: An http or https URL, or a path on the host.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file to write, or the folder to extract into.
                              sha256:
                                type: string
                                maxLength: 1024
                                description: The checksum that the download must have.
                              extract:
                                description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                type: boolean
                              strip:
                                description: Leading folders to drop from the archive's paths.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                            required:
                              - url
                              - path
                          package:
                            description: Install or remove packages.
                            type: object
                            properties:
                              names:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: The packages.
                              manager:
                                description: The system's own if unset.
                                type: string
                                enum:
                                  - apt
                                  - dnf
                                  - apk
                                  - brew
                                  - pip
                                  - npm
                                  - cargo
                              state:
                                description: Present if unset.
                                type: string
                                enum:
                                  - Present
                                  - Latest
                                  - Absent
                              version:
                                type: string
                                maxLength: 1024
                                description: The exact version.
                              options:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: More arguments for the install command.
                            required:
                              - names
                          service:
                            description: Start, stop or enable a system service.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The system service.
                              state:
                                description: Started if neither this nor enabled is set.
                                type: string
                                enum:
                                  - Started
                                  - Stopped
                                  - Restarted
                                  - Reloaded
                              enabled:
                                description: Whether it starts at boot.
                                type: boolean
                            required:
                              - name
                          user:
                            description: Keep an account.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The account.
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                              shell:
                                type: string
                                maxLength: 1024
                                description: The login shell.
                              home:
                                type: string
                                maxLength: 1024
                                description: The home folder.
                              uid:
                                description: The user id.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              system:
                                description: Create a system account.
                                type: boolean
                              groups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to join; missing ones are made.
                              removeGroups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to leave.
                              authorizedKeys:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: SSH public keys to add.
                              sudo:
                                description: Whether the account has sudo without a password.
                                type: boolean
                              removeHome:
                                description: With Absent, delete the home folder too.
                                type: boolean
                            required:
                              - name
                          docker:
                            description: Work on an image or a container.
                            type: object
                            properties:
                              action:
                                type: string
                                enum:
                                  - pull
                                  - build
                                  - push
                                  - run
                                  - start
                                  - stop
                                  - rm
                                description: What to do.
                              image:
                                type: string
                                maxLength: 1024
                                description: The image, for pull, build, push and run.
                              name:
                                type: string
                                maxLength: 1024
                                description: The container, for run, start, stop and rm.
                              command:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the command."
                              entrypoint:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the entrypoint."
                              env:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: the environment."
                              ports:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: ports, as in 8080:80."
                              volumes:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: mounts, as in data:/data."
                              networks:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: networks; missing ones are made."
                              labels:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: labels."
                              restart:
                                type: string
                                maxLength: 1024
                                description: "run: the restart policy."
                              user:
                                type: string
                                maxLength: 1024
                                description: "run: the user."
                              privileged:
                                description: "run: give it every privilege."
                                type: boolean
                              context:
                                type: string
                                maxLength: 4096
                                description: "build: the folder on the host."
                              dockerfile:
                                type: string
                                maxLength: 1024
                                description: "build: the Dockerfile, within the context."
                              buildArgs:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "build: arguments."
                              target:
                                type: string
                                maxLength: 1024
                                description: "build: the stage."
                              platform:
                                type: string
                                maxLength: 1024
                                description: The platform, as in linux/arm64.
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - action
                          proxy:
                            description: Keep a route in the host's proxy.
                            type: object
                            properties:
                              domain:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The domain name.
                              port:
                                description: The port that answers.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              address:
                                type: string
                                maxLength: 1024
                                description: Where it answers; the host if unset.
                              path:
                                type: string
                                maxLength: 1024
                                description: The start of the paths that it takes.
                              tls:
                                description: As in a Stack's routes.
                                type: string
                                enum:
                                  - Auto
                                  - Internal
                                  - None
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                            required:
                              - domain
                          sql:
                            description: Run SQL.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The connection string, dialled from the host.
                              query:
                                type: string
                                description: The statements. References become quoted text.
                              unless:
                                type: string
                                description: A query; if it gives a row, nothing runs.
                            required:
                              - url
                              - query
                          git:
                            description: Keep a checkout.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The repository.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The folder of the checkout.
                              ref:
                                type: string
                                maxLength: 1024
                                description: A branch, tag or commit; the default branch if unset.
                              depth:
                                description: How many commits to fetch; all if unset.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              submodules:
                                description: Check out submodules too.
                                type: boolean
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - url
                              - path
                          http:
                            description: Send a request.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The URL, dialled from the host.
                              method:
                                type: string
                                maxLength: 1024
                                description: GET, or POST with a body, if unset.
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                              body:
                                type: string
                                description: The request's body.
                              status:
                                description: Good statuses; any 2xx if unset.
                                maxItems: 32
                                type: array
                                items:
                                  type: integer
                                  minimum: 100
                                  maximum: 599
                              jsonPath:
                                type: string
                                maxLength: 1024
                                description: The part of a JSON reply that is the output.
                              insecure:
                                description: Accept any certificate.
                                type: boolean
                            required:
                              - url
                          uses:
                            description: Run a Recipe of this namespace, else of the library.
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          with:
                            type: object
                            additionalProperties:
                              type: string
                            description: Values for the Recipe that `uses` names.
                          remove:
                            description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                            type: boolean
                          description:
                            type: string
                            maxLength: 4096
                            description: What the step is for.
                          dir:
                            type: string
                            maxLength: 4096
                            description: The working folder.
                          env:
                            type: object
                            additionalProperties:
                              type: string
                            description: Environment variables.
                          runAs:
                            type: string
                            maxLength: 1024
                            description: The user to run as, through sudo.
                          shell:
                            type: string
                            maxLength: 1024
                            description: The shell for `run`, such as bash; sh if unset.
                          timeout:
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                            description: When an attempt is ended; 30m if unset.
                          unsetEnv:
                            description: Environment variables to remove.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          image:
                            type: string
                            maxLength: 1024
                            description: Run the command in a container of this image.
                          in:
                            type: string
                            maxLength: 1024
                            description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                          host:
                            type: string
                            maxLength: 1024
                            description: Run on this Host instead.
                          once:
                            description: Run for one target, and share the result with all.
                            type: boolean
                          when:
                            type: string
                            maxLength: 4096
                            description: A CEL condition.
                          os:
                            description: Run only on these systems, such as linux or darwin.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          tags:
                            description: Names by which a Rollout picks steps.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          onlyEnvironments:
                            description: Run only in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          exceptEnvironments:
                            description: Skip in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          requires:
                            description: Commands that must be on the PATH before any step runs.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          skipIf:
                            type: string
                            description: Shell text; the step is skipped if it succeeds.
                          alwaysRun:
                            description: Ignore `creates` and `cache`.
                            type: boolean
                          creates:
                            type: string
                            maxLength: 4096
                            description: A path; the step is skipped if it exists.
                          cache:
                            description: Skip until the resolved step changes.
                            type: object
                            properties:
                              for:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: How long a result lasts.
                              until:
                                type: string
                                maxLength: 80
                                pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                              watch:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Files, folders or globs whose change ends it.
                              check:
                                type: string
                                description: Shell text; a result counts only while it succeeds.
                          retry:
                            description: Try again after a failure.
                            type: object
                            properties:
                              attempts:
                                description: Attempts in all; 3 if unset.
                                type: integer
                                minimum: 1
                                maximum: 1000
                              delay:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: The wait before the second; 1s if unset.
                              backoff:
                                description: What each wait is multiplied by; 1 if unset.
                                type: number
                                minimum: 1
                                maximum: 100
                          owner:
                            type: string
                            maxLength: 1024
                            description: user or user:group, for what the step makes.
                          mode:
                            type: string
                            maxLength: 1024
                            description: Permissions, such as "0644", for what the step makes.
                          continueOnError:
                            description: Go on if the step fails.
                            type: boolean
                          sensitive:
                            description: Hide the command and its output, and never store them.
                            type: boolean
                          readOnly:
                            description: "The step only reads: its result is Ok, and runs in a dry run too."
                            type: boolean
                          report:
                            description: Show the output in the target's message.
                            type: boolean
                          undo:
                            description: "The action that undoes the step under onFailure: Revert."
                            type: object
                            properties:
                              run:
                                type: string
                                description: Shell text. It stops at the first command that fails.
                              exec:
                                minItems: 1
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: A program and its arguments.
                              file:
                                description: Write, edit, read, copy, move, link or delete a file.
                                type: object
                                properties:
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file, folder or link.
                                  content:
                                    type: string
                                    description: The whole content.
                                  from:
                                    type: string
                                    maxLength: 1024
                                    description: The entry of `files` that is the content.
                                  template:
                                    description: Expand the references in the file that `from` names.
                                    type: boolean
                                  append:
                                    type: string
                                    description: Lines to add at the end, unless the file has them.
                                  replace:
                                    description: Replace every match.
                                    type: object
                                    properties:
                                      pattern:
                                        type: string
                                        minLength: 1
                                        maxLength: 4096
                                        description: A regular expression (RE2); ^ and $ match at each line.
                                      with:
                                        type: string
                                        description: The new text; $1 is the first group.
                                    required:
                                      - pattern
                                      - with
                                  read:
                                    description: Make the content the step's output.
                                    type: boolean
                                  copyFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to copy.
                                  moveFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to move.
                                  linkTo:
                                    type: string
                                    maxLength: 4096
                                    description: What the symbolic link points at.
                                  state:
                                    description: Make a folder, or delete.
                                    type: string
                                    enum:
                                      - Directory
                                      - Absent
                                required:
                                  - path
                                x-kubernetes-validations:
                                  - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                    message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                              download:
                                description: Fetch a file or an archive.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: An http or https URL, or a path on the host.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file to write, or the folder to extract into.
                                  sha256:
                                    type: string
                                    maxLength: 1024
                                    description: The checksum that the download must have.
                                  extract:
                                    description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                    type: boolean
                                  strip:
                                    description: Leading folders to drop from the archive's paths.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                required:
                                  - url
                                  - path
                              package:
                                description: Install or remove packages.
                                type: object
                                properties:
                                  names:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: The packages.
                                  manager:
                                    description: The system's own if unset.
                                    type: string
                                    enum:
                                      - apt
                                      - dnf
                                      - apk
                                      - brew
                                      - pip
                                      - npm
                                      - cargo
                                  state:
                                    description: Present if unset.
                                    type: string
                                    enum:
                                      - Present
                                      - Latest
                                      - Absent
                                  version:
                                    type: string
                                    maxLength: 1024
                                    description: The exact version.
                                  options:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: More arguments for the install command.
                                required:
                                  - names
                              service:
                                description: Start, stop or enable a system service.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The system service.
                                  state:
                                    description: Started if neither this nor enabled is set.
                                    type: string
                                    enum:
                                      - Started
                                      - Stopped
                                      - Restarted
                                      - Reloaded
                                  enabled:
                                    description: Whether it starts at boot.
                                    type: boolean
                                required:
                                  - name
                              user:
                                description: Keep an account.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The account.
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                  shell:
                                    type: string
                                    maxLength: 1024
                                    description: The login shell.
                                  home:
                                    type: string
                                    maxLength: 1024
                                    description: The home folder.
                                  uid:
                                    description: The user id.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  system:
                                    description: Create a system account.
                                    type: boolean
                                  groups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to join; missing ones are made.
                                  removeGroups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to leave.
                                  authorizedKeys:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: SSH public keys to add.
                                  sudo:
                                    description: Whether the account has sudo without a password.
                                    type: boolean
                                  removeHome:
                                    description: With Absent, delete the home folder too.
                                    type: boolean
                                required:
                                  - name
                              docker:
                                description: Work on an image or a container.
                                type: object
                                properties:
                                  action:
                                    type: string
                                    enum:
                                      - pull
                                      - build
                                      - push
                                      - run
                                      - start
                                      - stop
                                      - rm
                                    description: What to do.
                                  image:
                                    type: string
                                    maxLength: 1024
                                    description: The image, for pull, build, push and run.
                                  name:
                                    type: string
                                    maxLength: 1024
                                    description: The container, for run, start, stop and rm.
                                  command:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the command."
                                  entrypoint:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the entrypoint."
                                  env:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: the environment."
                                  ports:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: ports, as in 8080:80."
                                  volumes:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: mounts, as in data:/data."
                                  networks:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: networks; missing ones are made."
                                  labels:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: labels."
                                  restart:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the restart policy."
                                  user:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the user."
                                  privileged:
                                    description: "run: give it every privilege."
                                    type: boolean
                                  context:
                                    type: string
                                    maxLength: 4096
                                    description: "build: the folder on the host."
                                  dockerfile:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the Dockerfile, within the context."
                                  buildArgs:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "build: arguments."
                                  target:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the stage."
                                  platform:
                                    type: string
                                    maxLength: 1024
                                    description: The platform, as in linux/arm64.
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - action
                              proxy:
                                description: Keep a route in the host's proxy.
                                type: object
                                properties:
                                  domain:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The domain name.
                                  port:
                                    description: The port that answers.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  address:
                                    type: string
                                    maxLength: 1024
                                    description: Where it answers; the host if unset.
                                  path:
                                    type: string
                                    maxLength: 1024
                                    description: The start of the paths that it takes.
                                  tls:
                                    description: As in a Stack's routes.
                                    type: string
                                    enum:
                                      - Auto
                                      - Internal
                                      - None
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                required:
                                  - domain
                              sql:
                                description: Run SQL.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The connection string, dialled from the host.
                                  query:
                                    type: string
                                    description: The statements. References become quoted text.
                                  unless:
                                    type: string
                                    description: A query; if it gives a row, nothing runs.
                                required:
                                  - url
                                  - query
                              git:
                                description: Keep a checkout.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The repository.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The folder of the checkout.
                                  ref:
                                    type: string
                                    maxLength: 1024
                                    description: A branch, tag or commit; the default branch if unset.
                                  depth:
                                    description: How many commits to fetch; all if unset.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  submodules:
                                    description: Check out submodules too.
                                    type: boolean
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - url
                                  - path
                              http:
                                description: Send a request.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The URL, dialled from the host.
                                  method:
                                    type: string
                                    maxLength: 1024
                                    description: GET, or POST with a body, if unset.
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                  body:
                                    type: string
                                    description: The request's body.
                                  status:
                                    description: Good statuses; any 2xx if unset.
                                    maxItems: 32
                                    type: array
                                    items:
                                      type: integer
                                      minimum: 100
                                      maximum: 599
                                  jsonPath:
                                    type: string
                                    maxLength: 1024
                                    description: The part of a JSON reply that is the output.
                                  insecure:
                                    description: Accept any certificate.
                                    type: boolean
                                required:
                                  - url
                            x-kubernetes-validations:
                              - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) == 1"
                                message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http
                          perArch:
                            description: Fields to override, by architecture.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                          environments:
                            description: Fields to override, by environment.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                        x-kubernetes-validations:
                          - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) + (has(self.uses) ? 1 : 0) == 1"
                            message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http, uses
                    afterDeploy:
                      description: Steps that run on each host once a new revision is healthy.
                      maxItems: 50
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            description: What other steps call it; step-<position> if unset.
                            type: string
                            maxLength: 100
                            pattern: ^[^{}/]+$
                          needs:
                            description: "The steps to wait for: the one before if unset, and none if empty."
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                              maxLength: 100
                              pattern: ^[^{}/]+$
                          run:
                            type: string
                            description: Shell text. It stops at the first command that fails.
                          exec:
                            minItems: 1
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                            description: A program and its arguments.
                          file:
                            description: Write, edit, read, copy, move, link or delete a file.
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file, folder or link.
                              content:
                                type: string
                                description: The whole content.
                              from:
                                type: string
                                maxLength: 1024
                                description: The entry of `files` that is the content.
                              template:
                                description: Expand the references in the file that `from` names.
                                type: boolean
                              append:
                                type: string
                                description: Lines to add at the end, unless the file has them.
                              replace:
                                description: Replace every match.
                                type: object
                                properties:
                                  pattern:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: A regular expression (RE2); ^ and $ match at each line.
                                  with:
                                    type: string
                                    description: The new text; $1 is the first group.
                                required:
                                  - pattern
                                  - with
                              read:
                                description: Make the content the step's output.
                                type: boolean
                              copyFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to copy.
                              moveFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to move.
                              linkTo:
                                type: string
                                maxLength: 4096
                                description: What the symbolic link points at.
                              state:
                                description: Make a folder, or delete.
                                type: string
                                enum:
                                  - Directory
                                  - Absent
                            required:
                              - path
                            x-kubernetes-validations:
                              - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                          download:
                            description: Fetch a file or an archive.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: An http or https URL, or a path on the host.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file to write, or the folder to extract into.
                              sha256:
                                type: string
                                maxLength: 1024
                                description: The checksum that the download must have.
                              extract:
                                description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                type: boolean
                              strip:
                                description: Leading folders to drop from the archive's paths.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                            required:
                              - url
                              - path
                          package:
                            description: Install or remove packages.
                            type: object
                            properties:
                              names:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: The packages.
                              manager:
                                description: The system's own if unset.
                                type: string
                                enum:
                                  - apt
                                  - dnf
                                  - apk
                                  - brew
                                  - pip
                                  - npm
                                  - cargo
                              state:
                                description: Present if unset.
                                type: string
                                enum:
                                  - Present
                                  - Latest
                                  - Absent
                              version:
                                type: string
                                maxLength: 1024
                                description: The exact version.
                              options:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: More arguments for the install command.
                            required:
                              - names
                          service:
                            description: Start, stop or enable a system service.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The system service.
                              state:
                                description: Started if neither this nor enabled is set.
                                type: string
                                enum:
                                  - Started
                                  - Stopped
                                  - Restarted
                                  - Reloaded
                              enabled:
                                description: Whether it starts at boot.
                                type: boolean
                            required:
                              - name
                          user:
                            description: Keep an account.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The account.
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                              shell:
                                type: string
                                maxLength: 1024
                                description: The login shell.
                              home:
                                type: string
                                maxLength: 1024
                                description: The home folder.
                              uid:
                                description: The user id.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              system:
                                description: Create a system account.
                                type: boolean
                              groups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to join; missing ones are made.
                              removeGroups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to leave.
                              authorizedKeys:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: SSH public keys to add.
                              sudo:
                                description: Whether the account has sudo without a password.
                                type: boolean
                              removeHome:
                                description: With Absent, delete the home folder too.
                                type: boolean
                            required:
                              - name
                          docker:
                            description: Work on an image or a container.
                            type: object
                            properties:
                              action:
                                type: string
                                enum:
                                  - pull
                                  - build
                                  - push
                                  - run
                                  - start
                                  - stop
                                  - rm
                                description: What to do.
                              image:
                                type: string
                                maxLength: 1024
                                description: The image, for pull, build, push and run.
                              name:
                                type: string
                                maxLength: 1024
                                description: The container, for run, start, stop and rm.
                              command:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the command."
                              entrypoint:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the entrypoint."
                              env:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: the environment."
                              ports:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: ports, as in 8080:80."
                              volumes:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: mounts, as in data:/data."
                              networks:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: networks; missing ones are made."
                              labels:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: labels."
                              restart:
                                type: string
                                maxLength: 1024
                                description: "run: the restart policy."
                              user:
                                type: string
                                maxLength: 1024
                                description: "run: the user."
                              privileged:
                                description: "run: give it every privilege."
                                type: boolean
                              context:
                                type: string
                                maxLength: 4096
                                description: "build: the folder on the host."
                              dockerfile:
                                type: string
                                maxLength: 1024
                                description: "build: the Dockerfile, within the context."
                              buildArgs:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "build: arguments."
                              target:
                                type: string
                                maxLength: 1024
                                description: "build: the stage."
                              platform:
                                type: string
                                maxLength: 1024
                                description: The platform, as in linux/arm64.
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - action
                          proxy:
                            description: Keep a route in the host's proxy.
                            type: object
                            properties:
                              domain:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The domain name.
                              port:
                                description: The port that answers.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              address:
                                type: string
                                maxLength: 1024
                                description: Where it answers; the host if unset.
                              path:
                                type: string
                                maxLength: 1024
                                description: The start of the paths that it takes.
                              tls:
                                description: As in a Stack's routes.
                                type: string
                                enum:
                                  - Auto
                                  - Internal
                                  - None
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                            required:
                              - domain
                          sql:
                            description: Run SQL.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The connection string, dialled from the host.
                              query:
                                type: string
                                description: The statements. References become quoted text.
                              unless:
                                type: string
                                description: A query; if it gives a row, nothing runs.
                            required:
                              - url
                              - query
                          git:
                            description: Keep a checkout.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The repository.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The folder of the checkout.
                              ref:
                                type: string
                                maxLength: 1024
                                description: A branch, tag or commit; the default branch if unset.
                              depth:
                                description: How many commits to fetch; all if unset.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              submodules:
                                description: Check out submodules too.
                                type: boolean
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - url
                              - path
                          http:
                            description: Send a request.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The URL, dialled from the host.
                              method:
                                type: string
                                maxLength: 1024
                                description: GET, or POST with a body, if unset.
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                              body:
                                type: string
                                description: The request's body.
                              status:
                                description: Good statuses; any 2xx if unset.
                                maxItems: 32
                                type: array
                                items:
                                  type: integer
                                  minimum: 100
                                  maximum: 599
                              jsonPath:
                                type: string
                                maxLength: 1024
                                description: The part of a JSON reply that is the output.
                              insecure:
                                description: Accept any certificate.
                                type: boolean
                            required:
                              - url
                          uses:
                            description: Run a Recipe of this namespace, else of the library.
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          with:
                            type: object
                            additionalProperties:
                              type: string
                            description: Values for the Recipe that `uses` names.
                          remove:
                            description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                            type: boolean
                          description:
                            type: string
                            maxLength: 4096
                            description: What the step is for.
                          dir:
                            type: string
                            maxLength: 4096
                            description: The working folder.
                          env:
                            type: object
                            additionalProperties:
                              type: string
                            description: Environment variables.
                          runAs:
                            type: string
                            maxLength: 1024
                            description: The user to run as, through sudo.
                          shell:
                            type: string
                            maxLength: 1024
                            description: The shell for `run`, such as bash; sh if unset.
                          timeout:
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                            description: When an attempt is ended; 30m if unset.
                          unsetEnv:
                            description: Environment variables to remove.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          image:
                            type: string
                            maxLength: 1024
                            description: Run the command in a container of this image.
                          in:
                            type: string
                            maxLength: 1024
                            description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                          host:
                            type: string
                            maxLength: 1024
                            description: Run on this Host instead.
                          once:
                            description: Run for one target, and share the result with all.
                            type: boolean
                          when:
                            type: string
                            maxLength: 4096
                            description: A CEL condition.
                          os:
                            description: Run only on these systems, such as linux or darwin.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          tags:
                            description: Names by which a Rollout picks steps.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          onlyEnvironments:
                            description: Run only in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          exceptEnvironments:
                            description: Skip in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          requires:
                            description: Commands that must be on the PATH before any step runs.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          skipIf:
                            type: string
                            description: Shell text; the step is skipped if it succeeds.
                          alwaysRun:
                            description: Ignore `creates` and `cache`.
                            type: boolean
                          creates:
                            type: string
                            maxLength: 4096
                            description: A path; the step is skipped if it exists.
                          cache:
                            description: Skip until the resolved step changes.
                            type: object
                            properties:
                              for:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: How long a result lasts.
                              until:
                                type: string
                                maxLength: 80
                                pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                              watch:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Files, folders or globs whose change ends it.
                              check:
                                type: string
                                description: Shell text; a result counts only while it succeeds.
                          retry:
                            description: Try again after a failure.
                            type: object
                            properties:
                              attempts:
                                description: Attempts in all; 3 if unset.
                                type: integer
                                minimum: 1
                                maximum: 1000
                              delay:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: The wait before the second; 1s if unset.
                              backoff:
                                description: What each wait is multiplied by; 1 if unset.
                                type: number
                                minimum: 1
                                maximum: 100
                          owner:
                            type: string
                            maxLength: 1024
                            description: user or user:group, for what the step makes.
                          mode:
                            type: string
                            maxLength: 1024
                            description: Permissions, such as "0644", for what the step makes.
                          continueOnError:
                            description: Go on if the step fails.
                            type: boolean
                          sensitive:
                            description: Hide the command and its output, and never store them.
                            type: boolean
                          readOnly:
                            description: "The step only reads: its result is Ok, and runs in a dry run too."
                            type: boolean
                          report:
                            description: Show the output in the target's message.
                            type: boolean
                          undo:
                            description: "The action that undoes the step under onFailure: Revert."
                            type: object
                            properties:
                              run:
                                type: string
                                description: Shell text. It stops at the first command that fails.
                              exec:
                                minItems: 1
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: A program and its arguments.
                              file:
                                description: Write, edit, read, copy, move, link or delete a file.
                                type: object
                                properties:
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file, folder or link.
                                  content:
                                    type: string
                                    description: The whole content.
                                  from:
                                    type: string
                                    maxLength: 1024
                                    description: The entry of `files` that is the content.
                                  template:
                                    description: Expand the references in the file that `from` names.
                                    type: boolean
                                  append:
                                    type: string
                                    description: Lines to add at the end, unless the file has them.
                                  replace:
                                    description: Replace every match.
                                    type: object
                                    properties:
                                      pattern:
                                        type: string
                                        minLength: 1
                                        maxLength: 4096
                                        description: A regular expression (RE2); ^ and $ match at each line.
                                      with:
                                        type: string
                                        description: The new text; $1 is the first group.
                                    required:
                                      - pattern
                                      - with
                                  read:
                                    description: Make the content the step's output.
                                    type: boolean
                                  copyFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to copy.
                                  moveFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to move.
                                  linkTo:
                                    type: string
                                    maxLength: 4096
                                    description: What the symbolic link points at.
                                  state:
                                    description: Make a folder, or delete.
                                    type: string
                                    enum:
                                      - Directory
                                      - Absent
                                required:
                                  - path
                                x-kubernetes-validations:
                                  - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                    message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                              download:
                                description: Fetch a file or an archive.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: An http or https URL, or a path on the host.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file to write, or the folder to extract into.
                                  sha256:
                                    type: string
                                    maxLength: 1024
                                    description: The checksum that the download must have.
                                  extract:
                                    description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                    type: boolean
                                  strip:
                                    description: Leading folders to drop from the archive's paths.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                required:
                                  - url
                                  - path
                              package:
                                description: Install or remove packages.
                                type: object
                                properties:
                                  names:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: The packages.
                                  manager:
                                    description: The system's own if unset.
                                    type: string
                                    enum:
                                      - apt
                                      - dnf
                                      - apk
                                      - brew
                                      - pip
                                      - npm
                                      - cargo
                                  state:
                                    description: Present if unset.
                                    type: string
                                    enum:
                                      - Present
                                      - Latest
                                      - Absent
                                  version:
                                    type: string
                                    maxLength: 1024
                                    description: The exact version.
                                  options:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: More arguments for the install command.
                                required:
                                  - names
                              service:
                                description: Start, stop or enable a system service.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The system service.
                                  state:
                                    description: Started if neither this nor enabled is set.
                                    type: string
                                    enum:
                                      - Started
                                      - Stopped
                                      - Restarted
                                      - Reloaded
                                  enabled:
                                    description: Whether it starts at boot.
                                    type: boolean
                                required:
                                  - name
                              user:
                                description: Keep an account.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The account.
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                  shell:
                                    type: string
                                    maxLength: 1024
                                    description: The login shell.
                                  home:
                                    type: string
                                    maxLength: 1024
                                    description: The home folder.
                                  uid:
                                    description: The user id.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  system:
                                    description: Create a system account.
                                    type: boolean
                                  groups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to join; missing ones are made.
                                  removeGroups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to leave.
                                  authorizedKeys:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: SSH public keys to add.
                                  sudo:
                                    description: Whether the account has sudo without a password.
                                    type: boolean
                                  removeHome:
                                    description: With Absent, delete the home folder too.
                                    type: boolean
                                required:
                                  - name
                              docker:
                                description: Work on an image or a container.
                                type: object
                                properties:
                                  action:
                                    type: string
                                    enum:
                                      - pull
                                      - build
                                      - push
                                      - run
                                      - start
                                      - stop
                                      - rm
                                    description: What to do.
                                  image:
                                    type: string
                                    maxLength: 1024
                                    description: The image, for pull, build, push and run.
                                  name:
                                    type: string
                                    maxLength: 1024
                                    description: The container, for run, start, stop and rm.
                                  command:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the command."
                                  entrypoint:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the entrypoint."
                                  env:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: the environment."
                                  ports:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: ports, as in 8080:80."
                                  volumes:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: mounts, as in data:/data."
                                  networks:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: networks; missing ones are made."
                                  labels:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: labels."
                                  restart:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the restart policy."
                                  user:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the user."
                                  privileged:
                                    description: "run: give it every privilege."
                                    type: boolean
                                  context:
                                    type: string
                                    maxLength: 4096
                                    description: "build: the folder on the host."
                                  dockerfile:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the Dockerfile, within the context."
                                  buildArgs:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "build: arguments."
                                  target:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the stage."
                                  platform:
                                    type: string
                                    maxLength: 1024
                                    description: The platform, as in linux/arm64.
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - action
                              proxy:
                                description: Keep a route in the host's proxy.
                                type: object
                                properties:
                                  domain:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The domain name.
                                  port:
                                    description: The port that answers.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  address:
                                    type: string
                                    maxLength: 1024
                                    description: Where it answers; the host if unset.
                                  path:
                                    type: string
                                    maxLength: 1024
                                    description: The start of the paths that it takes.
                                  tls:
                                    description: As in a Stack's routes.
                                    type: string
                                    enum:
                                      - Auto
                                      - Internal
                                      - None
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                required:
                                  - domain
                              sql:
                                description: Run SQL.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The connection string, dialled from the host.
                                  query:
                                    type: string
                                    description: The statements. References become quoted text.
                                  unless:
                                    type: string
                                    description: A query; if it gives a row, nothing runs.
                                required:
                                  - url
                                  - query
                              git:
                                description: Keep a checkout.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The repository.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The folder of the checkout.
                                  ref:
                                    type: string
                                    maxLength: 1024
                                    description: A branch, tag or commit; the default branch if unset.
                                  depth:
                                    description: How many commits to fetch; all if unset.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  submodules:
                                    description: Check out submodules too.
                                    type: boolean
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - url
                                  - path
                              http:
                                description: Send a request.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The URL, dialled from the host.
                                  method:
                                    type: string
                                    maxLength: 1024
                                    description: GET, or POST with a body, if unset.
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                  body:
                                    type: string
                                    description: The request's body.
                                  status:
                                    description: Good statuses; any 2xx if unset.
                                    maxItems: 32
                                    type: array
                                    items:
                                      type: integer
                                      minimum: 100
                                      maximum: 599
                                  jsonPath:
                                    type: string
                                    maxLength: 1024
                                    description: The part of a JSON reply that is the output.
                                  insecure:
                                    description: Accept any certificate.
                                    type: boolean
                                required:
                                  - url
                            x-kubernetes-validations:
                              - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) == 1"
                                message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http
                          perArch:
                            description: Fields to override, by architecture.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                          environments:
                            description: Fields to override, by environment.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                        x-kubernetes-validations:
                          - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) + (has(self.uses) ? 1 : 0) == 1"
                            message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http, uses
                    beforeRemove:
                      description: Steps that run on each host before the Stack leaves it.
                      maxItems: 50
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            description: What other steps call it; step-<position> if unset.
                            type: string
                            maxLength: 100
                            pattern: ^[^{}/]+$
                          needs:
                            description: "The steps to wait for: the one before if unset, and none if empty."
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                              maxLength: 100
                              pattern: ^[^{}/]+$
                          run:
                            type: string
                            description: Shell text. It stops at the first command that fails.
                          exec:
                            minItems: 1
                            maxItems: 1000
                            type: array
                            items:
                              type: string
                            description: A program and its arguments.
                          file:
                            description: Write, edit, read, copy, move, link or delete a file.
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file, folder or link.
                              content:
                                type: string
                                description: The whole content.
                              from:
                                type: string
                                maxLength: 1024
                                description: The entry of `files` that is the content.
                              template:
                                description: Expand the references in the file that `from` names.
                                type: boolean
                              append:
                                type: string
                                description: Lines to add at the end, unless the file has them.
                              replace:
                                description: Replace every match.
                                type: object
                                properties:
                                  pattern:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: A regular expression (RE2); ^ and $ match at each line.
                                  with:
                                    type: string
                                    description: The new text; $1 is the first group.
                                required:
                                  - pattern
                                  - with
                              read:
                                description: Make the content the step's output.
                                type: boolean
                              copyFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to copy.
                              moveFrom:
                                type: string
                                maxLength: 4096
                                description: A file or folder of the host to move.
                              linkTo:
                                type: string
                                maxLength: 4096
                                description: What the symbolic link points at.
                              state:
                                description: Make a folder, or delete.
                                type: string
                                enum:
                                  - Directory
                                  - Absent
                            required:
                              - path
                            x-kubernetes-validations:
                              - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                          download:
                            description: Fetch a file or an archive.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: An http or https URL, or a path on the host.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The file to write, or the folder to extract into.
                              sha256:
                                type: string
                                maxLength: 1024
                                description: The checksum that the download must have.
                              extract:
                                description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                type: boolean
                              strip:
                                description: Leading folders to drop from the archive's paths.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                            required:
                              - url
                              - path
                          package:
                            description: Install or remove packages.
                            type: object
                            properties:
                              names:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: The packages.
                              manager:
                                description: The system's own if unset.
                                type: string
                                enum:
                                  - apt
                                  - dnf
                                  - apk
                                  - brew
                                  - pip
                                  - npm
                                  - cargo
                              state:
                                description: Present if unset.
                                type: string
                                enum:
                                  - Present
                                  - Latest
                                  - Absent
                              version:
                                type: string
                                maxLength: 1024
                                description: The exact version.
                              options:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: More arguments for the install command.
                            required:
                              - names
                          service:
                            description: Start, stop or enable a system service.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The system service.
                              state:
                                description: Started if neither this nor enabled is set.
                                type: string
                                enum:
                                  - Started
                                  - Stopped
                                  - Restarted
                                  - Reloaded
                              enabled:
                                description: Whether it starts at boot.
                                type: boolean
                            required:
                              - name
                          user:
                            description: Keep an account.
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The account.
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                              shell:
                                type: string
                                maxLength: 1024
                                description: The login shell.
                              home:
                                type: string
                                maxLength: 1024
                                description: The home folder.
                              uid:
                                description: The user id.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              system:
                                description: Create a system account.
                                type: boolean
                              groups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to join; missing ones are made.
                              removeGroups:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Groups to leave.
                              authorizedKeys:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: SSH public keys to add.
                              sudo:
                                description: Whether the account has sudo without a password.
                                type: boolean
                              removeHome:
                                description: With Absent, delete the home folder too.
                                type: boolean
                            required:
                              - name
                          docker:
                            description: Work on an image or a container.
                            type: object
                            properties:
                              action:
                                type: string
                                enum:
                                  - pull
                                  - build
                                  - push
                                  - run
                                  - start
                                  - stop
                                  - rm
                                description: What to do.
                              image:
                                type: string
                                maxLength: 1024
                                description: The image, for pull, build, push and run.
                              name:
                                type: string
                                maxLength: 1024
                                description: The container, for run, start, stop and rm.
                              command:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the command."
                              entrypoint:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: the entrypoint."
                              env:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: the environment."
                              ports:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: ports, as in 8080:80."
                              volumes:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: mounts, as in data:/data."
                              networks:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: "run: networks; missing ones are made."
                              labels:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "run: labels."
                              restart:
                                type: string
                                maxLength: 1024
                                description: "run: the restart policy."
                              user:
                                type: string
                                maxLength: 1024
                                description: "run: the user."
                              privileged:
                                description: "run: give it every privilege."
                                type: boolean
                              context:
                                type: string
                                maxLength: 4096
                                description: "build: the folder on the host."
                              dockerfile:
                                type: string
                                maxLength: 1024
                                description: "build: the Dockerfile, within the context."
                              buildArgs:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "build: arguments."
                              target:
                                type: string
                                maxLength: 1024
                                description: "build: the stage."
                              platform:
                                type: string
                                maxLength: 1024
                                description: The platform, as in linux/arm64.
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - action
                          proxy:
                            description: Keep a route in the host's proxy.
                            type: object
                            properties:
                              domain:
                                type: string
                                minLength: 1
                                maxLength: 1024
                                description: The domain name.
                              port:
                                description: The port that answers.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              address:
                                type: string
                                maxLength: 1024
                                description: Where it answers; the host if unset.
                              path:
                                type: string
                                maxLength: 1024
                                description: The start of the paths that it takes.
                              tls:
                                description: As in a Stack's routes.
                                type: string
                                enum:
                                  - Auto
                                  - Internal
                                  - None
                              state:
                                description: Present, the default, or Absent.
                                type: string
                                enum:
                                  - Present
                                  - Absent
                            required:
                              - domain
                          sql:
                            description: Run SQL.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The connection string, dialled from the host.
                              query:
                                type: string
                                description: The statements. References become quoted text.
                              unless:
                                type: string
                                description: A query; if it gives a row, nothing runs.
                            required:
                              - url
                              - query
                          git:
                            description: Keep a checkout.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The repository.
                              path:
                                type: string
                                minLength: 1
                                maxLength: 4096
                                description: The folder of the checkout.
                              ref:
                                type: string
                                maxLength: 1024
                                description: A branch, tag or commit; the default branch if unset.
                              depth:
                                description: How many commits to fetch; all if unset.
                                x-kubernetes-int-or-string: true
                                anyOf:
                                  - type: integer
                                  - type: string
                              submodules:
                                description: Check out submodules too.
                                type: boolean
                              username:
                                type: string
                                maxLength: 1024
                                description: The user to log in as.
                              password:
                                type: string
                                maxLength: 8192
                                description: The password or token.
                            required:
                              - url
                              - path
                          http:
                            description: Send a request.
                            type: object
                            properties:
                              url:
                                type: string
                                minLength: 1
                                maxLength: 8192
                                description: The URL, dialled from the host.
                              method:
                                type: string
                                maxLength: 1024
                                description: GET, or POST with a body, if unset.
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: Request headers.
                              body:
                                type: string
                                description: The request's body.
                              status:
                                description: Good statuses; any 2xx if unset.
                                maxItems: 32
                                type: array
                                items:
                                  type: integer
                                  minimum: 100
                                  maximum: 599
                              jsonPath:
                                type: string
                                maxLength: 1024
                                description: The part of a JSON reply that is the output.
                              insecure:
                                description: Accept any certificate.
                                type: boolean
                            required:
                              - url
                          uses:
                            description: Run a Recipe of this namespace, else of the library.
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          with:
                            type: object
                            additionalProperties:
                              type: string
                            description: Values for the Recipe that `uses` names.
                          remove:
                            description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                            type: boolean
                          description:
                            type: string
                            maxLength: 4096
                            description: What the step is for.
                          dir:
                            type: string
                            maxLength: 4096
                            description: The working folder.
                          env:
                            type: object
                            additionalProperties:
                              type: string
                            description: Environment variables.
                          runAs:
                            type: string
                            maxLength: 1024
                            description: The user to run as, through sudo.
                          shell:
                            type: string
                            maxLength: 1024
                            description: The shell for `run`, such as bash; sh if unset.
                          timeout:
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                            description: When an attempt is ended; 30m if unset.
                          unsetEnv:
                            description: Environment variables to remove.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          image:
                            type: string
                            maxLength: 1024
                            description: Run the command in a container of this image.
                          in:
                            type: string
                            maxLength: 1024
                            description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                          host:
                            type: string
                            maxLength: 1024
                            description: Run on this Host instead.
                          once:
                            description: Run for one target, and share the result with all.
                            type: boolean
                          when:
                            type: string
                            maxLength: 4096
                            description: A CEL condition.
                          os:
                            description: Run only on these systems, such as linux or darwin.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          tags:
                            description: Names by which a Rollout picks steps.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          onlyEnvironments:
                            description: Run only in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          exceptEnvironments:
                            description: Skip in these environments.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          requires:
                            description: Commands that must be on the PATH before any step runs.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 253
                          skipIf:
                            type: string
                            description: Shell text; the step is skipped if it succeeds.
                          alwaysRun:
                            description: Ignore `creates` and `cache`.
                            type: boolean
                          creates:
                            type: string
                            maxLength: 4096
                            description: A path; the step is skipped if it exists.
                          cache:
                            description: Skip until the resolved step changes.
                            type: object
                            properties:
                              for:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: How long a result lasts.
                              until:
                                type: string
                                maxLength: 80
                                pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                              watch:
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: Files, folders or globs whose change ends it.
                              check:
                                type: string
                                description: Shell text; a result counts only while it succeeds.
                          retry:
                            description: Try again after a failure.
                            type: object
                            properties:
                              attempts:
                                description: Attempts in all; 3 if unset.
                                type: integer
                                minimum: 1
                                maximum: 1000
                              delay:
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                description: The wait before the second; 1s if unset.
                              backoff:
                                description: What each wait is multiplied by; 1 if unset.
                                type: number
                                minimum: 1
                                maximum: 100
                          owner:
                            type: string
                            maxLength: 1024
                            description: user or user:group, for what the step makes.
                          mode:
                            type: string
                            maxLength: 1024
                            description: Permissions, such as "0644", for what the step makes.
                          continueOnError:
                            description: Go on if the step fails.
                            type: boolean
                          sensitive:
                            description: Hide the command and its output, and never store them.
                            type: boolean
                          readOnly:
                            description: "The step only reads: its result is Ok, and runs in a dry run too."
                            type: boolean
                          report:
                            description: Show the output in the target's message.
                            type: boolean
                          undo:
                            description: "The action that undoes the step under onFailure: Revert."
                            type: object
                            properties:
                              run:
                                type: string
                                description: Shell text. It stops at the first command that fails.
                              exec:
                                minItems: 1
                                maxItems: 1000
                                type: array
                                items:
                                  type: string
                                description: A program and its arguments.
                              file:
                                description: Write, edit, read, copy, move, link or delete a file.
                                type: object
                                properties:
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file, folder or link.
                                  content:
                                    type: string
                                    description: The whole content.
                                  from:
                                    type: string
                                    maxLength: 1024
                                    description: The entry of `files` that is the content.
                                  template:
                                    description: Expand the references in the file that `from` names.
                                    type: boolean
                                  append:
                                    type: string
                                    description: Lines to add at the end, unless the file has them.
                                  replace:
                                    description: Replace every match.
                                    type: object
                                    properties:
                                      pattern:
                                        type: string
                                        minLength: 1
                                        maxLength: 4096
                                        description: A regular expression (RE2); ^ and $ match at each line.
                                      with:
                                        type: string
                                        description: The new text; $1 is the first group.
                                    required:
                                      - pattern
                                      - with
                                  read:
                                    description: Make the content the step's output.
                                    type: boolean
                                  copyFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to copy.
                                  moveFrom:
                                    type: string
                                    maxLength: 4096
                                    description: A file or folder of the host to move.
                                  linkTo:
                                    type: string
                                    maxLength: 4096
                                    description: What the symbolic link points at.
                                  state:
                                    description: Make a folder, or delete.
                                    type: string
                                    enum:
                                      - Directory
                                      - Absent
                                required:
                                  - path
                                x-kubernetes-validations:
                                  - rule: "(has(self.content) ? 1 : 0) + (has(self.from) ? 1 : 0) + (has(self.append) ? 1 : 0) + (has(self.replace) ? 1 : 0) + (has(self.read) ? 1 : 0) + (has(self.copyFrom) ? 1 : 0) + (has(self.moveFrom) ? 1 : 0) + (has(self.linkTo) ? 1 : 0) + (has(self.state) ? 1 : 0) <= 1"
                                    message: set at most one of content, from, append, replace, read, copyFrom, moveFrom, linkTo, state
                              download:
                                description: Fetch a file or an archive.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: An http or https URL, or a path on the host.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The file to write, or the folder to extract into.
                                  sha256:
                                    type: string
                                    maxLength: 1024
                                    description: The checksum that the download must have.
                                  extract:
                                    description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                    type: boolean
                                  strip:
                                    description: Leading folders to drop from the archive's paths.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                required:
                                  - url
                                  - path
                              package:
                                description: Install or remove packages.
                                type: object
                                properties:
                                  names:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: The packages.
                                  manager:
                                    description: The system's own if unset.
                                    type: string
                                    enum:
                                      - apt
                                      - dnf
                                      - apk
                                      - brew
                                      - pip
                                      - npm
                                      - cargo
                                  state:
                                    description: Present if unset.
                                    type: string
                                    enum:
                                      - Present
                                      - Latest
                                      - Absent
                                  version:
                                    type: string
                                    maxLength: 1024
                                    description: The exact version.
                                  options:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: More arguments for the install command.
                                required:
                                  - names
                              service:
                                description: Start, stop or enable a system service.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The system service.
                                  state:
                                    description: Started if neither this nor enabled is set.
                                    type: string
                                    enum:
                                      - Started
                                      - Stopped
                                      - Restarted
                                      - Reloaded
                                  enabled:
                                    description: Whether it starts at boot.
                                    type: boolean
                                required:
                                  - name
                              user:
                                description: Keep an account.
                                type: object
                                properties:
                                  name:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The account.
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                  shell:
                                    type: string
                                    maxLength: 1024
                                    description: The login shell.
                                  home:
                                    type: string
                                    maxLength: 1024
                                    description: The home folder.
                                  uid:
                                    description: The user id.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  system:
                                    description: Create a system account.
                                    type: boolean
                                  groups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to join; missing ones are made.
                                  removeGroups:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: Groups to leave.
                                  authorizedKeys:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: SSH public keys to add.
                                  sudo:
                                    description: Whether the account has sudo without a password.
                                    type: boolean
                                  removeHome:
                                    description: With Absent, delete the home folder too.
                                    type: boolean
                                required:
                                  - name
                              docker:
                                description: Work on an image or a container.
                                type: object
                                properties:
                                  action:
                                    type: string
                                    enum:
                                      - pull
                                      - build
                                      - push
                                      - run
                                      - start
                                      - stop
                                      - rm
                                    description: What to do.
                                  image:
                                    type: string
                                    maxLength: 1024
                                    description: The image, for pull, build, push and run.
                                  name:
                                    type: string
                                    maxLength: 1024
                                    description: The container, for run, start, stop and rm.
                                  command:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the command."
                                  entrypoint:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: the entrypoint."
                                  env:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: the environment."
                                  ports:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: ports, as in 8080:80."
                                  volumes:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: mounts, as in data:/data."
                                  networks:
                                    maxItems: 1000
                                    type: array
                                    items:
                                      type: string
                                    description: "run: networks; missing ones are made."
                                  labels:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "run: labels."
                                  restart:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the restart policy."
                                  user:
                                    type: string
                                    maxLength: 1024
                                    description: "run: the user."
                                  privileged:
                                    description: "run: give it every privilege."
                                    type: boolean
                                  context:
                                    type: string
                                    maxLength: 4096
                                    description: "build: the folder on the host."
                                  dockerfile:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the Dockerfile, within the context."
                                  buildArgs:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: "build: arguments."
                                  target:
                                    type: string
                                    maxLength: 1024
                                    description: "build: the stage."
                                  platform:
                                    type: string
                                    maxLength: 1024
                                    description: The platform, as in linux/arm64.
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - action
                              proxy:
                                description: Keep a route in the host's proxy.
                                type: object
                                properties:
                                  domain:
                                    type: string
                                    minLength: 1
                                    maxLength: 1024
                                    description: The domain name.
                                  port:
                                    description: The port that answers.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  address:
                                    type: string
                                    maxLength: 1024
                                    description: Where it answers; the host if unset.
                                  path:
                                    type: string
                                    maxLength: 1024
                                    description: The start of the paths that it takes.
                                  tls:
                                    description: As in a Stack's routes.
                                    type: string
                                    enum:
                                      - Auto
                                      - Internal
                                      - None
                                  state:
                                    description: Present, the default, or Absent.
                                    type: string
                                    enum:
                                      - Present
                                      - Absent
                                required:
                                  - domain
                              sql:
                                description: Run SQL.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The connection string, dialled from the host.
                                  query:
                                    type: string
                                    description: The statements. References become quoted text.
                                  unless:
                                    type: string
                                    description: A query; if it gives a row, nothing runs.
                                required:
                                  - url
                                  - query
                              git:
                                description: Keep a checkout.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The repository.
                                  path:
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                    description: The folder of the checkout.
                                  ref:
                                    type: string
                                    maxLength: 1024
                                    description: A branch, tag or commit; the default branch if unset.
                                  depth:
                                    description: How many commits to fetch; all if unset.
                                    x-kubernetes-int-or-string: true
                                    anyOf:
                                      - type: integer
                                      - type: string
                                  submodules:
                                    description: Check out submodules too.
                                    type: boolean
                                  username:
                                    type: string
                                    maxLength: 1024
                                    description: The user to log in as.
                                  password:
                                    type: string
                                    maxLength: 8192
                                    description: The password or token.
                                required:
                                  - url
                                  - path
                              http:
                                description: Send a request.
                                type: object
                                properties:
                                  url:
                                    type: string
                                    minLength: 1
                                    maxLength: 8192
                                    description: The URL, dialled from the host.
                                  method:
                                    type: string
                                    maxLength: 1024
                                    description: GET, or POST with a body, if unset.
                                  headers:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: Request headers.
                                  body:
                                    type: string
                                    description: The request's body.
                                  status:
                                    description: Good statuses; any 2xx if unset.
                                    maxItems: 32
                                    type: array
                                    items:
                                      type: integer
                                      minimum: 100
                                      maximum: 599
                                  jsonPath:
                                    type: string
                                    maxLength: 1024
                                    description: The part of a JSON reply that is the output.
                                  insecure:
                                    description: Accept any certificate.
                                    type: boolean
                                required:
                                  - url
                            x-kubernetes-validations:
                              - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) == 1"
                                message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http
                          perArch:
                            description: Fields to override, by architecture.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                          environments:
                            description: Fields to override, by environment.
                            type: object
                            additionalProperties:
                              type: object
                              properties:
                                run:
                                  type: string
                                  description: Shell text. It stops at the first command that fails.
                                exec:
                                  minItems: 1
                                  maxItems: 1000
                                  type: array
                                  items:
                                    type: string
                                  description: A program and its arguments.
                                file:
                                  description: Write, edit, read, copy, move, link or delete a file.
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file, folder or link.
                                    content:
                                      type: string
                                      description: The whole content.
                                    from:
                                      type: string
                                      maxLength: 1024
                                      description: The entry of `files` that is the content.
                                    template:
                                      description: Expand the references in the file that `from` names.
                                      type: boolean
                                    append:
                                      type: string
                                      description: Lines to add at the end, unless the file has them.
                                    replace:
                                      description: Replace every match.
                                      type: object
                                      properties:
                                        pattern:
                                          type: string
                                          minLength: 1
                                          maxLength: 4096
                                          description: A regular expression (RE2); ^ and $ match at each line.
                                        with:
                                          type: string
                                          description: The new text; $1 is the first group.
                                      required:
                                        - pattern
                                        - with
                                    read:
                                      description: Make the content the step's output.
                                      type: boolean
                                    copyFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to copy.
                                    moveFrom:
                                      type: string
                                      maxLength: 4096
                                      description: A file or folder of the host to move.
                                    linkTo:
                                      type: string
                                      maxLength: 4096
                                      description: What the symbolic link points at.
                                    state:
                                      description: Make a folder, or delete.
                                      type: string
                                      enum:
                                        - Directory
                                        - Absent
                                download:
                                  description: Fetch a file or an archive.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: An http or https URL, or a path on the host.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The file to write, or the folder to extract into.
                                    sha256:
                                      type: string
                                      maxLength: 1024
                                      description: The checksum that the download must have.
                                    extract:
                                      description: Unpack a tar (plain, gz, xz or bz2) or zip archive.
                                      type: boolean
                                    strip:
                                      description: Leading folders to drop from the archive's paths.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                package:
                                  description: Install or remove packages.
                                  type: object
                                  properties:
                                    names:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: The packages.
                                    manager:
                                      description: The system's own if unset.
                                      type: string
                                      enum:
                                        - apt
                                        - dnf
                                        - apk
                                        - brew
                                        - pip
                                        - npm
                                        - cargo
                                    state:
                                      description: Present if unset.
                                      type: string
                                      enum:
                                        - Present
                                        - Latest
                                        - Absent
                                    version:
                                      type: string
                                      maxLength: 1024
                                      description: The exact version.
                                    options:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: More arguments for the install command.
                                service:
                                  description: Start, stop or enable a system service.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The system service.
                                    state:
                                      description: Started if neither this nor enabled is set.
                                      type: string
                                      enum:
                                        - Started
                                        - Stopped
                                        - Restarted
                                        - Reloaded
                                    enabled:
                                      description: Whether it starts at boot.
                                      type: boolean
                                user:
                                  description: Keep an account.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The account.
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                    shell:
                                      type: string
                                      maxLength: 1024
                                      description: The login shell.
                                    home:
                                      type: string
                                      maxLength: 1024
                                      description: The home folder.
                                    uid:
                                      description: The user id.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    system:
                                      description: Create a system account.
                                      type: boolean
                                    groups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to join; missing ones are made.
                                    removeGroups:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Groups to leave.
                                    authorizedKeys:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: SSH public keys to add.
                                    sudo:
                                      description: Whether the account has sudo without a password.
                                      type: boolean
                                    removeHome:
                                      description: With Absent, delete the home folder too.
                                      type: boolean
                                docker:
                                  description: Work on an image or a container.
                                  type: object
                                  properties:
                                    action:
                                      type: string
                                      enum:
                                        - pull
                                        - build
                                        - push
                                        - run
                                        - start
                                        - stop
                                        - rm
                                      description: What to do.
                                    image:
                                      type: string
                                      maxLength: 1024
                                      description: The image, for pull, build, push and run.
                                    name:
                                      type: string
                                      maxLength: 1024
                                      description: The container, for run, start, stop and rm.
                                    command:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the command."
                                    entrypoint:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: the entrypoint."
                                    env:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: the environment."
                                    ports:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: ports, as in 8080:80."
                                    volumes:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: mounts, as in data:/data."
                                    networks:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: "run: networks; missing ones are made."
                                    labels:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "run: labels."
                                    restart:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the restart policy."
                                    user:
                                      type: string
                                      maxLength: 1024
                                      description: "run: the user."
                                    privileged:
                                      description: "run: give it every privilege."
                                      type: boolean
                                    context:
                                      type: string
                                      maxLength: 4096
                                      description: "build: the folder on the host."
                                    dockerfile:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the Dockerfile, within the context."
                                    buildArgs:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: "build: arguments."
                                    target:
                                      type: string
                                      maxLength: 1024
                                      description: "build: the stage."
                                    platform:
                                      type: string
                                      maxLength: 1024
                                      description: The platform, as in linux/arm64.
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                proxy:
                                  description: Keep a route in the host's proxy.
                                  type: object
                                  properties:
                                    domain:
                                      type: string
                                      minLength: 1
                                      maxLength: 1024
                                      description: The domain name.
                                    port:
                                      description: The port that answers.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    address:
                                      type: string
                                      maxLength: 1024
                                      description: Where it answers; the host if unset.
                                    path:
                                      type: string
                                      maxLength: 1024
                                      description: The start of the paths that it takes.
                                    tls:
                                      description: As in a Stack's routes.
                                      type: string
                                      enum:
                                        - Auto
                                        - Internal
                                        - None
                                    state:
                                      description: Present, the default, or Absent.
                                      type: string
                                      enum:
                                        - Present
                                        - Absent
                                sql:
                                  description: Run SQL.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The connection string, dialled from the host.
                                    query:
                                      type: string
                                      description: The statements. References become quoted text.
                                    unless:
                                      type: string
                                      description: A query; if it gives a row, nothing runs.
                                git:
                                  description: Keep a checkout.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The repository.
                                    path:
                                      type: string
                                      minLength: 1
                                      maxLength: 4096
                                      description: The folder of the checkout.
                                    ref:
                                      type: string
                                      maxLength: 1024
                                      description: A branch, tag or commit; the default branch if unset.
                                    depth:
                                      description: How many commits to fetch; all if unset.
                                      x-kubernetes-int-or-string: true
                                      anyOf:
                                        - type: integer
                                        - type: string
                                    submodules:
                                      description: Check out submodules too.
                                      type: boolean
                                    username:
                                      type: string
                                      maxLength: 1024
                                      description: The user to log in as.
                                    password:
                                      type: string
                                      maxLength: 8192
                                      description: The password or token.
                                http:
                                  description: Send a request.
                                  type: object
                                  properties:
                                    url:
                                      type: string
                                      minLength: 1
                                      maxLength: 8192
                                      description: The URL, dialled from the host.
                                    method:
                                      type: string
                                      maxLength: 1024
                                      description: GET, or POST with a body, if unset.
                                    headers:
                                      type: object
                                      additionalProperties:
                                        type: string
                                      description: Request headers.
                                    body:
                                      type: string
                                      description: The request's body.
                                    status:
                                      description: Good statuses; any 2xx if unset.
                                      maxItems: 32
                                      type: array
                                      items:
                                        type: integer
                                        minimum: 100
                                        maximum: 599
                                    jsonPath:
                                      type: string
                                      maxLength: 1024
                                      description: The part of a JSON reply that is the output.
                                    insecure:
                                      description: Accept any certificate.
                                      type: boolean
                                uses:
                                  description: Run a Recipe of this namespace, else of the library.
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                with:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Values for the Recipe that `uses` names.
                                remove:
                                  description: Run the onRemove steps of the Recipe that `uses` names, in place of its steps.
                                  type: boolean
                                description:
                                  type: string
                                  maxLength: 4096
                                  description: What the step is for.
                                dir:
                                  type: string
                                  maxLength: 4096
                                  description: The working folder.
                                env:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: Environment variables.
                                runAs:
                                  type: string
                                  maxLength: 1024
                                  description: The user to run as, through sudo.
                                shell:
                                  type: string
                                  maxLength: 1024
                                  description: The shell for `run`, such as bash; sh if unset.
                                timeout:
                                  type: string
                                  maxLength: 64
                                  pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                  description: When an attempt is ended; 30m if unset.
                                unsetEnv:
                                  description: Environment variables to remove.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                image:
                                  type: string
                                  maxLength: 1024
                                  description: Run the command in a container of this image.
                                in:
                                  type: string
                                  maxLength: 1024
                                  description: "In a Stack's hook: run the command with this service's image, mounts and networks."
                                host:
                                  type: string
                                  maxLength: 1024
                                  description: Run on this Host instead.
                                once:
                                  description: Run for one target, and share the result with all.
                                  type: boolean
                                when:
                                  type: string
                                  maxLength: 4096
                                  description: A CEL condition.
                                os:
                                  description: Run only on these systems, such as linux or darwin.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                tags:
                                  description: Names by which a Rollout picks steps.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                onlyEnvironments:
                                  description: Run only in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                exceptEnvironments:
                                  description: Skip in these environments.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                requires:
                                  description: Commands that must be on the PATH before any step runs.
                                  maxItems: 256
                                  type: array
                                  items:
                                    type: string
                                    maxLength: 253
                                skipIf:
                                  type: string
                                  description: Shell text; the step is skipped if it succeeds.
                                alwaysRun:
                                  description: Ignore `creates` and `cache`.
                                  type: boolean
                                creates:
                                  type: string
                                  maxLength: 4096
                                  description: A path; the step is skipped if it exists.
                                cache:
                                  description: Skip until the resolved step changes.
                                  type: object
                                  properties:
                                    for:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: How long a result lasts.
                                    until:
                                      type: string
                                      maxLength: 80
                                      pattern: ^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$
                                      description: "The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin."
                                    watch:
                                      maxItems: 1000
                                      type: array
                                      items:
                                        type: string
                                      description: Files, folders or globs whose change ends it.
                                    check:
                                      type: string
                                      description: Shell text; a result counts only while it succeeds.
                                retry:
                                  description: Try again after a failure.
                                  type: object
                                  properties:
                                    attempts:
                                      description: Attempts in all; 3 if unset.
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                    delay:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                                      description: The wait before the second; 1s if unset.
                                    backoff:
                                      description: What each wait is multiplied by; 1 if unset.
                                      type: number
                                      minimum: 1
                                      maximum: 100
                                owner:
                                  type: string
                                  maxLength: 1024
                                  description: user or user:group, for what the step makes.
                                mode:
                                  type: string
                                  maxLength: 1024
                                  description: Permissions, such as "0644", for what the step makes.
                                continueOnError:
                                  description: Go on if the step fails.
                                  type: boolean
                                sensitive:
                                  description: Hide the command and its output, and never store them.
                                  type: boolean
                                readOnly:
                                  description: "The step only reads: its result is Ok, and runs in a dry run too."
                                  type: boolean
                                report:
                                  description: Show the output in the target's message.
                                  type: boolean
                        x-kubernetes-validations:
                          - rule: "(has(self.run) ? 1 : 0) + (has(self.exec) ? 1 : 0) + (has(self.file) ? 1 : 0) + (has(self.download) ? 1 : 0) + (has(self.__package__) ? 1 : 0) + (has(self.service) ? 1 : 0) + (has(self.user) ? 1 : 0) + (has(self.docker) ? 1 : 0) + (has(self.proxy) ? 1 : 0) + (has(self.sql) ? 1 : 0) + (has(self.git) ? 1 : 0) + (has(self.http) ? 1 : 0) + (has(self.uses) ? 1 : 0) == 1"
                            message: set exactly one of run, exec, file, download, package, service, user, docker, proxy, sql, git, http, uses
                routes:
                  description: Domains that the host's proxy sends to services.
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    properties:
                      domain:
                        type: string
                        maxLength: 253
                        pattern: ^[^/:@?#]+$|\$
                        description: The domain name, or a wildcard such as *.example.com.
                      path:
                        default: /
                        type: string
                        maxLength: 1024
                        pattern: ^\/[^*?#]*$|^\$|^\/.*\$
                        description: The start of the paths that it takes.
                      service:
                        type: string
                        maxLength: 253
                        description: The service that answers.
                      port:
                        default: 80
                        type: integer
                        minimum: 1
                        maximum: 65535
                        description: The port inside the service's containers.
                      tls:
                        description: "Auto, the default: a public certificate by ACME. Internal: from the proxy's own CA. None: HTTP."
                        type: string
                        enum:
                          - Auto
                          - Internal
                          - None
                      tlsSecretRef:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            description: Its name, in the same namespace.
                        required:
                          - name
                        description: A Secret with tls.crt and tls.key, read live.
                      maintenancePage:
                        type: string
                        maxLength: 1024
                        description: "A file of the project: the HTML that goes with the 503 during downtime."
                    required:
                      - domain
                      - service
                    x-kubernetes-validations:
                      - rule: "(has(self.tls) ? 1 : 0) + (has(self.tlsSecretRef) ? 1 : 0) <= 1"
                        message: set at most one of tls, tlsSecretRef
                serves:
                  description: Ports offered to other Stacks, by name.
                  type: object
                  additionalProperties:
                    type: object
                    properties:
                      service:
                        type: string
                        maxLength: 253
                        description: The service that answers.
                      port:
                        type: integer
                        minimum: 1
                        maximum: 65535
                        description: The port inside the service's containers.
                      type:
                        type: string
                        maxLength: 63
                        description: What it is, such as db or web, for consumers that ask by type.
                      publish:
                        default: auto
                        description: The host's port, or auto for a stable one from the Host's portRange. It is given as <NAME>_PORT.
                        x-kubernetes-int-or-string: true
                        pattern: ^(auto|[0-9]{1,5})$
                        anyOf:
                          - type: integer
                          - type: string
                    required:
                      - service
                      - port
                consumes:
                  description: Other Stacks' ports, by name. Each gives <NAME>_HOST and <NAME>_PORT, and implies dependsOn.
                  type: object
                  additionalProperties:
                    type: object
                    properties:
                      stack:
                        description: The Stack that serves it.
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      name:
                        type: string
                        maxLength: 63
                        description: Its name under that Stack's serves; needed only if there are several.
                      type:
                        type: string
                        maxLength: 63
                        description: Its type, whichever Stack serves it.
                    x-kubernetes-validations:
                      - rule: "(has(self.stack) ? 1 : 0) + (has(self.type) ? 1 : 0) == 1"
                        message: set exactly one of stack, type
                rollout:
                  default: {}
                  type: object
                  properties:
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
                  description: How changes spread over the hosts.
                runtime:
                  default: Containers
                  description: Containers on each host, or Swarm services through a manager Host.
                  type: string
                  enum:
                    - Containers
                    - Swarm
                mode:
                  default: Normal
                  description: "Maintenance stops the services not labelled longshore.dev/maintenance: ignore. Stopped stops all."
                  type: string
                  enum:
                    - Normal
                    - Maintenance
                    - Stopped
                suspend:
                  default: false
                  description: Observe and report, and change nothing.
                  type: boolean
                drift:
                  default: Repair
                  description: What to do when a host differs from its revision.
                  type: string
                  enum:
                    - Repair
                    - Report
                adopt:
                  default: false
                  description: Take over a project that Compose, or a Stack now gone, left running.
                  type: boolean
                deletionPolicy:
                  default: KeepData
                  description: "On deletion: remove the containers, remove them and the data that Longshore made, or leave all."
                  type: string
                  enum:
                    - KeepData
                    - DeleteData
                    - Orphan
                revisionHistoryLimit:
                  default: 10
                  description: The revisions to keep. One that a host still runs is never dropped.
                  type: integer
                  minimum: 1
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
                observedInputs:
                  type: object
                  properties:
                    hosts:
                      type: string
                      description: A digest of the selected Hosts' generations and labels.
                    sources:
                      type: string
                      description: A digest of the resource versions of its own and its Hosts' Secrets and ConfigMaps.
                  required:
                    - hosts
                    - sources
                  description: The inputs beside the spec that this status describes.
                creditedChanges:
                  description: The IDs of the command line's writes that have had their effect.
                  type: string
                mode:
                  description: The first that holds of Stopped, Failed, Migrating, Maintenance and Normal.
                  type: string
                  enum:
                    - Normal
                    - Maintenance
                    - Migrating
                    - Failed
                    - Stopped
                modeSource:
                  description: "What caused the mode: spec, annotation, an observer or a migration."
                  type: string
                modeReason:
                  description: Why the Stack is in this mode.
                  type: string
                modeHistory:
                  description: The last changes of mode, newest first.
                  maxItems: 10
                  type: array
                  items:
                    type: object
                    properties:
                      mode:
                        type: string
                        enum:
                          - Normal
                          - Maintenance
                          - Migrating
                          - Failed
                          - Stopped
                        description: The mode that began.
                      source:
                        description: What caused it.
                        type: string
                      reason:
                        description: Why.
                        type: string
                      time:
                        type: string
                        description: When it began.
                    required:
                      - mode
                      - time
                health:
                  description: "Degraded: some hosts or services are down, or the downtime is planned."
                  type: string
                  enum:
                    - Healthy
                    - Degraded
                    - Unhealthy
                    - Unknown
                revision:
                  description: The revision that the spec renders to.
                  type: integer
                currentRevision:
                  description: The last revision that completed its rollout.
                  type: integer
                running:
                  description: What the hosts run, which after a failure or a rollback is not what the spec says.
                  type: object
                  properties:
                    revision:
                      description: The revision that most hosts run.
                      type: integer
                    version:
                      description: That revision's version.
                      type: string
                    hosts:
                      type: string
                      description: The hosts on which it is healthy, out of the selected ones, as in 11/12.
                  required:
                    - hosts
                wanted:
                  description: The spec's revision and its version, as in 7 (1.4.0).
                  type: string
                secretChange:
                  description: "Set if revision differs from currentRevision in Secret values: only in those, or also in others."
                  type: string
                  enum:
                    - Only
                    - Also
                rollout:
                  description: The latest Rollout of the whole Stack.
                  type: string
                progress:
                  description: What the operator needs to go on after a restart, and after old Rollouts are gone.
                  type: object
                  properties:
                    attempted:
                      description: The last revision for which a Rollout was made.
                      type: integer
                    attempts:
                      description: How many Rollouts have been made for it.
                      type: integer
                    sequence:
                      description: The place of the latest Rollout among this Stack's Rollouts.
                      type: integer
                    currentSequence:
                      description: The place of the Rollout that set currentRevision.
                      type: integer
                    currentSecrets:
                      description: Set if that Rollout was a rollback.
                      type: string
                      enum:
                        - Current
                        - Frozen
                    rolledBackFrom:
                      description: The revision that a rollback by hand left, while that holds.
                      type: integer
                    heldDefinition:
                      description: Identifies that revision, its Secret values aside.
                      type: string
                    rollback:
                      description: That rollback.
                      type: object
                      properties:
                        rollout:
                          type: string
                          description: Its Rollout.
                        actor:
                          description: Who asked for it.
                          type: string
                        at:
                          description: When.
                          type: string
                        hold:
                          description: Whether an `up` that changes nothing leaves it in place.
                          type: boolean
                      required:
                        - rollout
                    secretsRevision:
                      description: The revision whose Secret values hosts that were rolled back use.
                      type: integer
                    catchUps:
                      description: How many Rollouts have been made for single hosts.
                      type: integer
                    overruled:
                      description: The last longshore.dev/overrule annotation that was acted on.
                      type: string
                    rolloutRetry:
                      description: The last retry token of a Rollout that was acted on.
                      type: string
                readyHosts:
                  description: Ready hosts out of the selected ones, as in 11/12.
                  type: string
                hostCounts:
                  description: Counts over all hosts.
                  type: object
                  properties:
                    total:
                      type: integer
                      description: The selected hosts that are Active.
                    ready:
                      type: integer
                      description: Those that run the spec's revision and are healthy.
                    unreachable:
                      type: integer
                      description: Those that are unreachable.
                  required:
                    - total
                    - ready
                    - unreachable
                hosts:
                  description: Hosts, those with problems first.
                  maxItems: 100
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The Host.
                      revision:
                        description: The revision that it runs.
                        type: integer
                      version:
                        description: That revision's version.
                        type: string
                      ready:
                        type: boolean
                        description: Whether it runs what it was assigned, and is healthy.
                      refused:
                        description: Whether it cannot be given its revision, as for lack of a value.
                        type: boolean
                      message:
                        description: What is wrong, or what it is doing.
                        type: string
                      ports:
                        description: The host's port for each entry of serves.
                        type: object
                        additionalProperties:
                          type: integer
                    required:
                      - name
                      - ready
                migrations:
                  description: The latest migration runs.
                  maxItems: 100
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The migration.
                      host:
                        description: The Host that it runs on.
                        type: string
                      revision:
                        description: The revision that started it.
                        type: integer
                      phase:
                        type: string
                        enum:
                          - Running
                          - Succeeded
                          - Failed
                        description: How the run stands.
                      runId:
                        type: string
                        description: What tells this run from every other. A retry gets a new one.
                      startedAt:
                        description: When it began.
                        type: string
                      finishedAt:
                        description: When it ended.
                        type: string
                      exitCode:
                        description: The container's exit code.
                        type: integer
                      message:
                        description: What happened, and what to do about a failure.
                        type: string
                      result:
                        description: The JSON that the container left at resultFile, or the SQL files that ran.
                        x-kubernetes-preserve-unknown-fields: true
                      log:
                        description: The end of the container's output.
                        type: string
                    required:
                      - name
                      - phase
                      - runId
                warnings:
                  description: What the Compose files hold that has no effect, and the tags that their registry gave no digest for.
                  maxItems: 20
                  type: array
                  items:
                    type: string
              default:
                observedGeneration: -1
