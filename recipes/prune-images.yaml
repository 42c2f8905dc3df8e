apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: prune-images
  labels: { longshore.dev/category: hosts }
spec:
  description: Remove the images that no container uses and no Stack's rollback needs.
  variables:
    keep:
      { type: integer, min: 0, default: "1", description: How many of the newest images of each repository to spare. }
    spare:
      { type: list, description: "Patterns for images to spare, such as postgres:* or registry.example.com/base/*." }
  steps:
    - name: unused
      description: Each Stack leaves a record on the host, which names the images of its revisions.
      requires: [docker]
      readOnly: true
      run: |
        set -f
        records=$(docker volume ls -q --filter label=longshore.dev/host-record-of)
        containers=$(docker ps -aq)
        needed=$(
          [ -z "$records" ] || docker volume inspect -f '{{index .Labels "longshore.dev/host-record"}}' $records || exit
          [ -z "$containers" ] || docker inspect -f '{{.Image}}' $containers
        )
        images=$(docker images --no-trunc --digests --format '{{.ID}} {{.Digest}} {{.Repository}} {{.Tag}}')

        # An image has a line for each of its names, the newest image first. Any one of them can spare it.
        spared=$(
          echo "$images" | awk -v keep="${keep}" '$3 != "<none>" && !seen[$3, $1]++ && ++count[$3] <= keep { print $1 }'
          echo "$images" | while read -r id digest repository tag; do
            case $needed in *"$id"* | *"$digest"*) echo "$id" ;; esac
            # Longshore reads and writes a host's files through the empty image.
            for pattern in longshore-empty:1 ${spare}; do
              case $repository:$tag in $pattern) echo "$id" ;; esac
            done
          done
        )
        for id in $(echo "$images" | awk '!seen[$1]++ { print $1 }'); do
          case $spared in *"$id"*) ;; *) echo "$id" ;; esac
        done

    - name: remove
      description: Never by force, so that Docker refuses an image that a container has come to use since.
      when: steps.unused.output != ""
      report: true
      run: |
        removed=0
        for id in $(echo "${steps.unused.output}"); do
          tags=$(docker image inspect -f '{{join .RepoTags " "}}' "$id" 2>/dev/null) || continue
          docker rmi $${tags:-$id} >/dev/null 2>&1 || true
          if ! docker image inspect "$id" >/dev/null 2>&1 || docker rmi "$id" >/dev/null 2>&1; then
            removed=$((removed + 1))
          fi
        done
        echo "images removed: $removed"
