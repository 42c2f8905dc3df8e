# Generated from src/api by `make generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: hosts.longshore.dev
spec:
  group: longshore.dev
  scope: Namespaced
  names:
    kind: Host
    listKind: HostList
    plural: hosts
    singular: host
    shortNames:
      - lhost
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
        - name: Endpoint
          type: string
          jsonPath: .spec.endpoint
        - name: Lifecycle
          type: string
          jsonPath: .spec.lifecycle
        - name: Docker
          type: string
          jsonPath: .status.engine.version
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
          description: A machine. It needs no agent, and no Docker until a Stack lands on it.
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
                endpoint:
                  type: string
                  maxLength: 1024
                  pattern: ^(ssh:\/\/([^\s:/]+@)?[^\s@]+|tcp:\/\/[^\s@]+|unix:\/\/\/\S+|local:\/\/)$
                  description: ssh://user@host:22, tcp://host:2376 or unix:///var/run/docker.sock.
                secretRef:
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: Its name, in the same namespace.
                  required:
                    - name
                  description: A Secret with ssh-privatekey (and passphrase, ssh-certificate) or password; or with ca.crt, tls.crt and tls.key.
                hostKey:
                  type: string
                  maxLength: 8192
                  description: The SSH host key, or @cert-authority and the key that signs it. If unset, the first key seen goes to status and is then required.
                jump:
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: Its name, in the same namespace.
                  required:
                    - name
                  description: Another Host to connect through.
                socket:
                  default: /var/run/docker.sock
                  type: string
                  maxLength: 1024
                  pattern: ^\/
                  description: Docker's socket on the far side of SSH.
                insecure:
                  default: false
                  description: Allow tcp:// without TLS.
                  type: boolean
                address:
                  type: string
                  maxLength: 253
                  description: What consumers get and managed ports bind to; the endpoint's host if unset.
                dataDir:
                  default: /var/lib/longshore
                  type: string
                  maxLength: 1024
                  pattern: ^\/
                  description: The folder that project folders go under.
                lifecycle:
                  default: Active
                  description: Maintenance leaves the host untouched. Decommissioned removes its containers and keeps their data.
                  type: string
                  enum:
                    - Active
                    - Maintenance
                    - Decommissioned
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
                portRange:
                  default: 20000-29999
                  type: string
                  maxLength: 11
                  pattern: ^[0-9]{1,5}-[0-9]{1,5}$
                  description: The ports that managed ports are taken from.
                proxy:
                  description: The reverse proxy, which runs only while there is a route.
                  default: {}
                  type: object
                  properties:
                    image:
                      default: caddy:2
                      type: string
                      maxLength: 1024
                      description: The Caddy image.
                    httpPort:
                      default: 80
                      type: integer
                      minimum: 1
                      maximum: 65535
                      description: The host's port for HTTP.
                    httpsPort:
                      default: 443
                      type: integer
                      minimum: 1
                      maximum: 65535
                      description: The host's port for HTTPS.
                    acme:
                      description: "Where routes with tls: Auto get their certificates."
                      type: object
                      properties:
                        email:
                          type: string
                          maxLength: 254
                          description: The address that the certificate authority may write to.
                        directory:
                          type: string
                          maxLength: 2048
                          pattern: ^https:\/\/
                          description: The URL of an ACME directory; Let's Encrypt, then ZeroSSL, if unset.
                        caBundle:
                          type: string
                          maxLength: 65536
                          description: PEM certificates to trust for a private directory.
              required:
                - endpoint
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
                lifecycle:
                  description: The lifecycle that has taken effect.
                  type: string
                hostKey:
                  description: The SSH host key that is required.
                  type: string
                os:
                  description: The operating system, such as linux.
                  type: string
                arch:
                  description: The processor architecture, such as amd64.
                  type: string
                engine:
                  description: The Docker engine, if there is one.
                  type: object
                  properties:
                    version:
                      type: string
                      description: Docker's version.
                    apiVersion:
                      type: string
                      description: The API version in use.
                    id:
                      description: What tells this engine from every other.
                      type: string
                  required:
                    - version
                    - apiVersion
                stacks:
                  description: The Stacks that are placed here.
                  maxItems: 100
                  type: array
                  items:
                    type: string
                unreachableSince:
                  description: When the host was lost, while it is unreachable.
                  type: string
              default:
                observedGeneration: -1
