apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: swarm
  labels: { longshore.dev/category: hosts }
spec:
  description: Make the hosts one Docker Swarm. Workers that it joined and that are no longer among the hosts are evicted.
  variables:
    manager: { required: true, description: "The Host that manages the swarm, which is one of the hosts." }
  steps:
    - name: listed
      run: echo "the manager ${manager} is not among the hosts (${hosts})" >&2; exit 1
      when: "!(vars.manager in hosts)"
      readOnly: true

    - name: init
      host: ${manager}
      once: true
      skipIf: '[ "$(docker info -f "{{.Swarm.ControlAvailable}}")" = true ]'
      run: |
        set -- ${hosts.addresses}
        for name in ${hosts}; do [ "$name" != "${manager}" ] || break; shift; done
        address=$(getent ahosts "$1" | awk 'NR == 1 { print $1 }')
        docker swarm init --advertise-addr "$${address:-$1}" >/dev/null

    - name: address
      host: ${manager}
      once: true
      readOnly: true
      run: docker node inspect self -f '{{.ManagerStatus.Addr}}'

    - name: token
      host: ${manager}
      once: true
      readOnly: true
      sensitive: true
      run: docker swarm join-token -q worker

    - name: members
      host: ${manager}
      once: true
      readOnly: true
      run: docker node ls -q

    - name: join
      when: host.name != vars.manager
      skipIf: |
        [ "$(docker info -f '{{.Swarm.LocalNodeState}}')" = active ] &&
          echo "${steps.members.output}" | grep -qxF "$(docker info -f '{{.Swarm.NodeID}}')"
      run: |
        # A node that was evicted from this swarm while it was away has to leave before it can come back.
        if [ "$(docker info -f '{{.Swarm.LocalNodeState}}')" != inactive ]; then
          docker info -f '{{range .Swarm.RemoteManagers}}{{println .Addr}}{{end}}' | grep -qxF "${steps.address.output}" ||
            { echo "${host.name} is in another swarm; run docker swarm leave there to move it" >&2; exit 1; }
          docker swarm leave
        fi
        docker swarm join --token "${steps.token.output}" "${steps.address.output}"

    - name: node
      readOnly: true
      run: docker info -f '{{.Swarm.NodeID}}'

    - name: label
      host: ${manager}
      run: docker node update --label-add "longshore.dev/host=${host.name}" "${steps.node.output}"
      skipIf: docker node ls -q --filter "node.label=longshore.dev/host=${host.name}" | grep -qxF "${steps.node.output}"

    - name: strays
      host: ${manager}
      once: true
      readOnly: true
      run: |
        nodes=$(docker node ls -q --filter role=worker --filter node.label=longshore.dev/host)
        for node in $nodes; do
          name=$(docker node inspect -f '{{index .Spec.Labels "longshore.dev/host"}}' "$node") || continue
          [ -n "$name" ] || { echo "the Host of the node $node cannot be read" >&2; exit 1; }
          printf '%s\n' ${hosts} | grep -qxF "$name" || echo "$node"
        done

    - name: evict
      host: ${manager}
      once: true
      when: steps.strays.output != ""
      run: |
        for node in $(echo "${steps.strays.output}"); do
          docker node update --availability drain "$node"
          docker node rm --force "$node"
        done
  onRemove:
    - name: leave
      description: A manager stays, as the swarm and its secrets would end with it.
      run: docker swarm leave
      skipIf: docker info -f '{{.Swarm.LocalNodeState}} {{.Swarm.ControlAvailable}}' | grep -Eq '^inactive|true$'
