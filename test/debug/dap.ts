import { EventEmitter, once } from 'node:events';
import net from 'node:net';

/** The least of a client for the Debug Adapter Protocol. */
export async function connect(address) {
  const [host, port] = address.split(':');
  const socket = net.connect(Number(port), host);
  await once(socket, 'connect');
  const messages = new EventEmitter();
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (;;) {
      const [header, length] = /^Content-Length: (\d+)\r\n\r\n/.exec(pending.toString('latin1')) ?? [];
      if (!header || pending.length < header.length + Number(length)) return;
      const message = JSON.parse(pending.subarray(header.length, header.length + Number(length)).toString());
      pending = pending.subarray(header.length + Number(length));
      messages.emit(message.event ?? `response ${message.request_seq}`, message);
    }
  });

  let seq = 0;
  const request = async (command, args = {}) => {
    const body = JSON.stringify({ seq: ++seq, type: 'request', command, arguments: args });
    socket.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
    const [response] = await once(messages, `response ${seq}`);
    if (!response.success) throw new Error(`${command}: ${JSON.stringify(response)}`);
    return response.body;
  };
  return { request, event: async (name) => (await once(messages, name))[0].body, close: () => socket.destroy() };
}

/** A client that has attached as an editor does, and may now set breakpoints. */
export async function attach(address) {
  const client = await connect(address);
  await client.request('initialize', {
    adapterID: 'go',
    pathFormat: 'path',
    linesStartAt1: true,
    columnsStartAt1: true,
  });
  await client.request('attach', { mode: 'remote' });
  return client;
}
