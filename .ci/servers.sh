# Throwaway database servers on free loopback ports. They stop when the sourcing shell exits.

scratch=$(mktemp -d)
chmod 755 "$scratch"
trap stop_servers EXIT

install_missing() {
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# PostgreSQL refuses to run as root.
postgresql() {
    local program as_owner=()
    program=$(printf '%s\n' /usr/lib/postgresql/*/bin/"$1" | sort -V | tail -n 1)
    [ "$(id -u)" != 0 ] || as_owner=(runuser -u postgres --)
    (cd / && "${as_owner[@]}" "$program" --pgdata="$scratch/postgresql" "${@:2}")
}

start_postgresql() {
    local port data=$scratch/postgresql
    port=$(free_port)
    mkdir "$data"
    [ "$(id -u)" != 0 ] || chown postgres "$data"
    postgresql initdb --username=postgres --auth=trust --encoding=UTF8 --locale=C.UTF-8 \
        --no-sync >/dev/null
    postgresql pg_ctl start --wait --silent --log="$data/log" \
        --options="-h 127.0.0.1 -p $port -k $data -c fsync=off -c max_connections=200"
    export DRAGOMAN_TEST_POSTGRES_URL=postgresql://postgres@127.0.0.1:$port/postgres
}

start_mariadb() {
    local port data=$scratch/mariadb
    local options=(--no-defaults --datadir="$data" --user="$(id -un)")
    port=$(free_port)
    mariadb-install-db "${options[@]}" --auth-root-authentication-method=normal \
        --skip-test-db >/dev/null
    /usr/sbin/mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$port" \
        --socket="$data/socket" --log-error="$data/log" &
    mariadb_pid=$!
    for _ in $(seq 120); do
        if mariadb --no-defaults --socket="$data/socket" --user=root -e '' 2>/dev/null; then
            export DRAGOMAN_TEST_MYSQL_URL=mysql://root@127.0.0.1:$port/
            return
        fi
        sleep 0.5
    done
    cat "$data/log" >&2
    return 1
}

stop_servers() {
    if [ -n "${mariadb_pid:-}" ]; then
        kill "$mariadb_pid" && wait "$mariadb_pid" || true
    fi
    if [ -e "$scratch/postgresql/postmaster.pid" ]; then
        postgresql pg_ctl stop --silent --mode=immediate || true
    fi
    rm -rf "$scratch"
}
