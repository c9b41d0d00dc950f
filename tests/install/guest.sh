#!/bin/bash
# Run by systemd in the machine that scripts/trial.sh makes, which is switched off when this ends.
export PYTHONDONTWRITEBYTECODE=1 COLUMNS=100
echo '127.0.0.1 localhost' >>/etc/hosts
systemctl start multi-user.target
cd /work/install || exit
bash -c "python3 -m pytest -p no:cacheprovider --color=no -x $(</work/arguments)" >/dev/ttyS1 2>&1
echo $? >/work/status
journalctl --no-pager >/work/journal
