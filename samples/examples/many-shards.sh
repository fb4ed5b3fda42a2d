# Usage: sh many-shards.sh <machines> <output folder> <shard>...
# <machines> is a list for --sshlogin, such as a.example,b.example; ":" is this machine.
machines=$1 output=$2
shift 2
parallel --sshlogin "$machines" --jobs 1 --workdir . --joblog shards.log --resume-failed \
  arsd-mp3 decode {} -o "$output/{/}" --rate 16000 --channels 1 --force ::: "$@"
