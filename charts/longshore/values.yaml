image:
  # Where you pushed the image that the repository's Dockerfile builds.
  repository: longshore
  # The chart's appVersion if empty.
  tag: ""
  # Such as sha256:...; it wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# One replica acts, and the others stand by.
replicas: 2

# The namespaces to serve. The operator gets rights in these alone. Empty means the whole cluster.
namespaces: []

# A label selector, such as shard=a. The operator then looks after only the objects that match it.
selector: ""

# Lets a Host name the operator's own pod: unix:// sockets and loopback addresses. Whoever may write a Host can then
# act with the operator's rights.
allowLocal: false

# debug, info, warn or error.
logLevel: info

crds:
  # Turn this off in every release but one, if a cluster has several.
  install: true
  # Leaves the CRDs, and so every Stack, in place on uninstall.
  keep: true

serviceAccount:
  create: true
  # The release's name if empty.
  name: ""
  annotations: {}

rbac:
  # The operator's own roles.
  create: true
  # The ClusterRoles <name>-viewer, <name>-deployer and <name>-admin, for you to bind to people.
  userRoles: true
  # Adds those three to Kubernetes' view, edit and admin. Whoever has edit then has root on the namespace's Hosts.
  aggregate: false

notifications:
  # A Secret of the release's namespace that holds the webhook's URL. Empty sends none.
  secretName: ""
  secretKey: url
  # json, slack, discord, teams or ntfy.
  format: json
  # The types to send, such as [RolloutPaused, HostLost]. Empty means all.
  types: []

metrics:
  # Serves /metrics, /healthz and /readyz.
  port: 8080
  # These two need the Prometheus Operator's CRDs.
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels:
      grafana_dashboard: "1"

networkPolicy:
  enabled: false
  # Who may read the metrics, as NetworkPolicy peers. Empty means nobody.
  metricsFrom: []
  # Egress rules. Empty leaves egress open. With any, DNS is allowed too, and the rules must cover the API server,
  # your hosts, and whatever observers, SQL migrations and notifications call.
  egress: []

resources:
  requests:
    cpu: 100m
    memory: 192Mi
  limits:
    memory: 1Gi

# These two meet the restricted Pod Security profile.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# Keeps one replica through a node drain. It applies with two replicas or more.
podDisruptionBudget: true

# Hosts in the middle of a change get all but five seconds of this to serve again.
terminationGracePeriodSeconds: 60
priorityClassName: ""
podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}

fullnameOverride: ""
extraArgs: []
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
# Sidecars, such as a VPN client that reaches hosts behind NAT.
extraContainers: []
