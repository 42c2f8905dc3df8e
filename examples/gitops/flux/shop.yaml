apiVersion: v1
kind: Namespace
metadata:
  name: shop
  annotations:
    # Deleting the namespace would delete the Host, and the passwords that were generated for the data on it.
    kustomize.toolkit.fluxcd.io/prune: disabled
---
# The Secrets. Give Flux the private key first:
#   kubectl -n flux-system create secret generic sops-age --from-file=age.agekey=PATH-OF-KEY
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: shop-secrets
  namespace: flux-system
spec:
  interval: 10m
  retryInterval: 30s
  sourceRef: { kind: GitRepository, name: flux-system }
  path: ./examples/gitops/secrets
  prune: true
  decryption:
    provider: sops
    secretRef: { name: sops-age }
---
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: shop
  namespace: flux-system
spec:
  interval: 10m
  retryInterval: 30s
  sourceRef: { kind: GitRepository, name: flux-system }
  path: ./examples/gitops/shop
  targetNamespace: shop
  prune: true
  dependsOn: [{ name: shop-secrets }]
  # Ready only when every host runs the commit and is healthy. Allow for the whole rollout.
  wait: true
  timeout: 15m
