# Tells Kustomize where Longshore's resources name a ConfigMap or a Secret, so that generated names reach them.
nameReference:
  - kind: ConfigMap
    fieldSpecs:
      - { group: longshore.dev, path: spec/filesFrom/configMap/name }
      - { group: longshore.dev, path: spec/valuesFrom/configMap/name }
      - { group: longshore.dev, path: spec/migrations/valuesFrom/configMap/name }
      - { group: longshore.dev, path: spec/recipe/filesFrom/configMap/name }
      - { group: longshore.dev, path: spec/recipe/valuesFrom/configMap/name }
  - kind: Secret
    fieldSpecs:
      - { group: longshore.dev, path: spec/filesFrom/secret/name }
      - { group: longshore.dev, path: spec/valuesFrom/secret/name }
      - { group: longshore.dev, path: spec/migrations/valuesFrom/secret/name }
      - { group: longshore.dev, path: spec/recipe/filesFrom/secret/name }
      - { group: longshore.dev, path: spec/recipe/valuesFrom/secret/name }
      - { group: longshore.dev, path: spec/imagePullSecrets/name }
      - { group: longshore.dev, path: spec/routes/tlsSecretRef/name }
      - { group: longshore.dev, path: spec/secretRef/name }
