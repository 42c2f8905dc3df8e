# Fill in the values, and encrypt the file before you commit it:
#   sops --encrypt --in-place secrets/shop.sops.yaml
apiVersion: v1
kind: Secret
metadata:
  name: web-ssh
  namespace: shop
  annotations:
    # The Host is never pruned, and needs its key to remove a Stack that is.
    argocd.argoproj.io/sync-options: Prune=false
    kustomize.toolkit.fluxcd.io/prune: disabled
stringData:
  ssh-privatekey: YOUR-SSH-PRIVATE-KEY
---
apiVersion: v1
kind: Secret
metadata:
  name: shop
  namespace: shop
  annotations:
    kustomize.toolkit.fluxcd.io/substitute: disabled
stringData:
  ADMIN_PASSWORD: YOUR-PASSWORD
