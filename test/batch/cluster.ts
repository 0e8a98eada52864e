/** A Slurm of one node, on loopback and on ports of its own, that lasts for one test file. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { findProgram } from "../needs.js";
import { until } from "./project.js";

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

function configuration(folder, [controllerPort, nodePort]) {
  const { username } = userInfo();
  const settings = {
    ClusterName: "thonfit",
    SlurmctldHost: "localhost(127.0.0.1)",
    SlurmctldPort: controllerPort,
    SlurmdPort: nodePort,
    // Nothing authenticates, so nothing may listen beyond loopback.
    CommunicationParameters: "NoCtldInAddrAny,NoInAddrAny",
    AuthType: "auth/none",
    CredType: "cred/none",
    SlurmUser: username,
    SlurmdUser: username,
    StateSaveLocation: join(folder, "controller"),
    SlurmctldPidFile: join(folder, "controller.pid"),
    SlurmdSpoolDir: join(folder, "node"),
    SlurmdPidFile: join(folder, "node.pid"),
    // A container has no control groups to give, and need not have the cores that are declared.
    ProctrackType: "proctrack/linuxproc",
    TaskPlugin: "task/none",
    SlurmdParameters: "config_overrides",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SchedulerParameters: "batch_sched_delay=0,sched_interval=1",
    NodeName: "localhost NodeAddr=127.0.0.1 CPUs=2",
    PartitionName: "cryo Nodes=localhost State=UP",
  };
  return Object.entries(settings)
    .map(([name, value]) => `${name}=${value}\n`)
    .join("");
}

export async function startCluster(folder) {
  for (const name of ["controller", "node"]) mkdirSync(join(folder, name));
  const SLURM_CONF = join(folder, "slurm.conf");
  writeFileSync(SLURM_CONF, configuration(folder, await freePorts(2)));
  // If the tests themselves run on a cluster, none of its settings may lead the commands there.
  const inherited = Object.entries(process.env).filter(([name]) => !/^S(LURM|BATCH|QUEUE|CANCEL|INFO)/.test(name));
  const env = { ...Object.fromEntries(inherited), SLURM_CONF };
  const ask = (program, ...args) => spawnSync(program, args, { env, encoding: "utf8" }).stdout.trim();
  const daemons = [["slurmctld"], ["slurmd", "-N", "localhost"]].map(([name, ...args]) => {
    const child = spawn(findProgram(name), ["-D", ...args], { env, cwd: folder, stdio: "ignore" });
    return { child, ended: once(child, "exit") };
  });
  const drained = () => until(() => ask("squeue", "--noheader") === "");
  return {
    env,
    ask,
    drained,
    ready: () => until(() => ask("sinfo", "--noheader", "--format=%t") === "idle"),
    async stop() {
      try {
        ask("scancel", "--partition=cryo");
        await drained();
      } finally {
        for (const { child } of daemons) child.kill();
        await Promise.all(daemons.map(({ ended }) => ended));
      }
    },
  };
}
