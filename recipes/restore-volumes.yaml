apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: restore-volumes
  labels: { longshore.dev/category: hosts }
spec:
  description: Put volumes back from the snapshots of backup-volumes. Nothing changes unless all can be restored.
  platforms: [linux]
  variables:
    repository: { required: true, description: The restic repository. }
    password: { type: password, required: true, description: The repository's password. }
    credentials: { type: list, secret: true, description: "NAME=value settings for restic, such as AWS_ACCESS_KEY_ID." }
    volumes:
      { type: list, required: true, description: "The volumes. Each has to exist, with no container running on it." }
    from_host: { description: The Host that was backed up; this one if unset. }
    snapshot: { default: latest, description: "A snapshot's id, for one volume." }
    replace: { type: boolean, default: "false", description: Whether a volume that holds data may lose it. }
  defaults:
    runAs: root
    timeout: 12h
    env: { RESTIC_REPOSITORY: "${repository}", RESTIC_PASSWORD: "${password}" }
  steps:
    - name: check
      readOnly: true
      run: |
        refuse() { echo "$*" >&2; exit 1; }
        set -- ${volumes}
        [ $# = 1 ] || [ "${snapshot}" = latest ] || refuse "a snapshot holds one volume, but $# are named"

        for volume; do
          kind=$(docker volume inspect -f '{{.Driver}} {{len .Options}}' "$volume" 2>/dev/null) ||
            refuse "there is no volume $volume; deploy its Stack and set mode: Stopped first"
          [ "$kind" = "local 0" ] || refuse "$volume is not a plain volume of this host"
          users=$(docker ps -q --filter "volume=$volume")
          [ -z "$users" ] || refuse "$volume is in use; set its Stack's mode to Stopped"

          case ${replace} in [Tt]*) continue ;; esac
          folder=$(docker volume inspect -f '{{.Mountpoint}}' "$volume")
          content=$(ls -A "$folder") || refuse "the folder of $volume cannot be read"
          [ -z "$content" ] || refuse "$volume holds data; set replace=true to lose it"
        done

    - name: restic
      package: { names: [restic] }
      skipIf: command -v restic

    - name: fetch
      description: Beside the volume's data, which stays as it is until every snapshot has arrived.
      run: |
        for setting in ${credentials}; do export "$setting"; done
        for volume in ${volumes}; do
          folder=$(docker volume inspect -f '{{.Mountpoint}}' "$volume")
          cd "$(dirname "$${folder:?the folder of $volume cannot be read}")"
          rm -rf restored
          restic restore "${snapshot}" --quiet --host "${from_host:-${host.name}}" --tag "volume=$volume" --target restored
          [ -d restored/_data ] || { echo "the snapshot ${snapshot} is not of a volume" >&2; exit 1; }
        done

    - name: swap
      report: true
      run: |
        for volume in ${volumes}; do
          users=$(docker ps -q --filter "volume=$volume")
          [ -z "$users" ] || { echo "$volume has come into use" >&2; exit 1; }
        done
        for volume in ${volumes}; do
          folder=$(docker volume inspect -f '{{.Mountpoint}}' "$volume")
          cd "$(dirname "$${folder:?the folder of $volume cannot be read}")"
          mv _data restored/replaced
          mv restored/_data _data
          rm -rf restored
          echo "restored $volume"
        done
