apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "longshore.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels:
      {{- include "longshore.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "longshore.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "longshore.serviceAccount" . }}
      # A Service named longshore would otherwise fill the environment with LONGSHORE_* names.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: operator
          image: {{ include "longshore.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --leader-elect
            - --leader-namespace={{ .Release.Namespace }}
            - --leader-name={{ include "longshore.name" . }}
            - --shutdown-grace={{ sub .Values.terminationGracePeriodSeconds 5 }}s
            - --listen=:{{ .Values.metrics.port }}
            - --log-level={{ .Values.logLevel }}
            {{- with .Values.namespaces }}
            - --namespace={{ join "," . }}
            {{- end }}
            {{- with .Values.selector }}
            - {{ printf "--selector=%s" . | quote }}
            {{- end }}
            {{- if .Values.allowLocal }}
            - --allow-local
            {{- end }}
            {{- if .Values.notifications.secretName }}
            - --notify-format={{ .Values.notifications.format }}
            {{- with .Values.notifications.types }}
            - --notify-on={{ join "," . }}
            {{- end }}
            {{- end }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - {name: TMPDIR, value: /var/tmp/longshore}
            {{- with .Values.notifications.secretName }}
            - name: LONGSHORE_NOTIFY_URL
              valueFrom:
                secretKeyRef:
                  name: {{ quote . }}
                  key: {{ quote $.Values.notifications.secretKey }}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - name: metrics
              containerPort: {{ .Values.metrics.port }}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - {name: longshore-temporary, mountPath: /var/tmp/longshore}
          {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
          {{- end }}
        {{- with .Values.extraContainers }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "longshore.selector" . | nindent 14 }}
      volumes:
        # Holds the files of OCI artifacts, which are pulled again when it is lost.
        - {name: longshore-temporary, emptyDir: {}}
      {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- range $field, $value := pick .Values "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- if $value }}
      {{- dict $field $value | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
