apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: backup-volumes
  labels: { longshore.dev/category: hosts }
spec:
  description: Back up Docker volumes and folders with restic, drop old snapshots, and ping a monitor.
  platforms: [linux]
  variables:
    repository:
      {
        required: true,
        description: "The restic repository, such as s3:s3.amazonaws.com/bucket. It is made if missing.",
      }
    password: { type: password, required: true, description: The repository's password. Keep a copy elsewhere. }
    credentials: { type: list, secret: true, description: "NAME=value settings for restic, such as AWS_ACCESS_KEY_ID." }
    volumes: { type: list, description: The volumes; those of every Compose project on the host if unset. }
    project: { description: "Without volumes, take only this Compose project's." }
    paths: { type: list, description: "Folders of the host to back up too, such as database dumps." }
    keep_daily: { type: integer, min: 1, default: "7", description: Days for which the last snapshot is kept. }
    keep_weekly: { type: integer, min: 0, default: "4", description: Weeks for which the last snapshot is kept. }
    keep_monthly: { type: integer, min: 0, default: "6", description: Months for which the last snapshot is kept. }
    ping_url: { type: url, secret: true, description: A URL to fetch after each backup that succeeded. }
  defaults:
    runAs: root
    timeout: 12h
    env: { RESTIC_REPOSITORY: "${repository}", RESTIC_PASSWORD: "${password}" }
  steps:
    - name: restic
      package: { names: [restic] }
      skipIf: command -v restic

    - name: repository
      description: Another host may make it at the same moment, hence the second look.
      run: |
        for setting in ${credentials}; do export "$setting"; done
        restic init || restic cat config >/dev/null
      skipIf: for setting in ${credentials}; do export "$setting"; done; restic cat config >/dev/null 2>&1

    - name: backup
      report: true
      run: |
        for setting in ${credentials}; do export "$setting"; done
        save() { restic backup --quiet --host "${host.name}" --tag longshore "$@" >&2; count=$((count + 1)); }
        count=0

        set -- ${volumes}
        named=$#
        label=com.docker.compose.project
        [ -z "${project}" ] || label="$label=${project}"
        if [ $named = 0 ]; then found=$(docker volume ls -q --filter "label=$label"); set -- $found; fi

        for volume; do
          # The folder of a volume on NFS, or of a bind, is empty unless it is mounted.
          kind=$(docker volume inspect -f '{{.Driver}} {{len .Options}}' "$volume")
          if [ "$kind" = "local 0" ]; then
            folder=$(docker volume inspect -f '{{.Mountpoint}}' "$volume")
            cd "$(dirname "$${folder:?the folder of $volume cannot be read}")"
            save --tag "volume=$volume" _data
          elif [ $named = 0 ]; then
            echo "left out $volume, whose data lies elsewhere;"
          else
            echo "$volume is not a plain volume of this host; name the folder that holds its data in paths" >&2
            exit 1
          fi
        done
        for path in ${paths}; do save "$path"; done

        if [ $count = 0 ]; then echo "there is nothing to back up; check volumes, project and paths" >&2; exit 1; fi
        echo "snapshots saved: $count"

    - name: retention
      description: Pruning needs the repository to itself, so it waits for other hosts' backups.
      retry: { attempts: 8, delay: 15s, backoff: 2 }
      run: |
        for setting in ${credentials}; do export "$setting"; done
        restic forget --quiet --prune --host "${host.name}" --tag longshore \
          --keep-daily ${keep_daily} --keep-weekly ${keep_weekly} --keep-monthly ${keep_monthly}

    - name: ping
      when: vars.ping_url != ""
      http: { url: "${ping_url}" }
      retry: { attempts: 3, delay: 5s }
