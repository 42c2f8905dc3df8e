# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: recipes.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: Recipe
    listKind: RecipeList
    plural: recipes
    singular: recipe
    shortNames:
      - rcp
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
        - name: Schedule
          type: string
          jsonPath: .spec.schedule.cron
        - name: Rollout
          type: string
          jsonPath: .status.rollout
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
          description: "Steps to run on hosts: a desired state when it has hosts, and otherwise there to be used."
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
                description:
                  type: string
                  maxLength: 4096
                  description: What the Recipe does.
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
                  description: The Hosts to keep in this state. Without, it is there for `uses` and Rollouts.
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
                      command:
                        type: string
                        description: Shell text whose output is the value, unless a source gives one.
                      once:
                        description: Run the command for one target, and share the value with all.
                        type: boolean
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
                environment:
                  type: string
                  maxLength: 63
                  description: The environment to run in; detected on each host if unset.
                environments:
                  description: Environments, by name. They are detected by priority, and then in the order of their names.
                  maxProperties: 64
                  type: object
                  additionalProperties:
                    type: object
                    properties:
                      detect:
                        description: Signs of this environment; any one is enough.
                        maxItems: 64
                        type: array
                        items:
                          type: object
                          properties:
                            env:
                              type: string
                              maxLength: 256
                              description: An environment variable that is set on the host.
                            value:
                              type: string
                              maxLength: 1024
                              description: The value that it must have; any if unset.
                            file:
                              type: string
                              maxLength: 4096
                              description: A path that exists on the host.
                          x-kubernetes-validations:
                            - rule: "(has(self.env) ? 1 : 0) + (has(self.file) ? 1 : 0) == 1"
                              message: set exactly one of env, file
                      priority:
                        description: Higher ones are detected first; 0 if unset.
                        type: integer
                      values:
                        type: object
                        additionalProperties:
                          type: string
                        description: Values in this environment. They win over the Recipe's own.
                      provides:
                        description: Commands that `requires` need not find here.
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 253
                      tags:
                        description: Run only the steps with one of these tags, unless the Rollout picks steps.
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 253
                platforms:
                  description: Systems such as linux or linux/amd64. Other hosts are Skipped.
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 253
                defaults:
                  description: What steps have unless they say otherwise.
                  type: object
                  properties:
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
                schedule:
                  description: Run again at these times.
                  type: object
                  properties:
                    cron:
                      type: string
                      maxLength: 256
                      description: When to run, such as "0 3 * * *".
                    timeZone:
                      type: string
                      maxLength: 64
                      description: The time zone, such as Europe/Berlin; UTC if unset.
                    jitter:
                      type: string
                      maxLength: 64
                      pattern: ^([0-9]{1,9}(\.[0-9]{1,9})?(ms|s|m|h|d))+$
                      description: Start each run up to this much later.
                  required:
                    - cron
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
                rollout:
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
                suspend:
                  description: Start no Rollout and no target.
                  type: boolean
                steps:
                  maxItems: 1000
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
                  description: What to do.
                validate:
                  maxItems: 1000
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
                  description: Steps that run last and only check; a failure is the run's failure.
                onRemove:
                  maxItems: 1000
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
                  description: Steps for a host that stops matching, and for every host on deletion.
              required:
                - steps
              x-kubernetes-validations:
                - rule: "!has(self.schedule) || has(self.hosts)"
                  message: a schedule needs hosts to run on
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
                rollout:
                  description: Its latest Rollout.
                  type: string
                readyHosts:
                  description: The hosts where it is done, out of all, as in 11/12.
                  type: string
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
                      ready:
                        type: boolean
                        description: Whether the Recipe as it now stands is done there.
                      message:
                        description: What it waits for, what went wrong, or what its steps report.
                        type: string
                    required:
                      - name
                      - ready
                lastScheduleTime:
                  description: The last time of the schedule that a Rollout was made for.
                  type: string
                nextScheduleTime:
                  description: When the schedule next starts a Rollout.
                  type: string
              default:
                observedGeneration: -1
