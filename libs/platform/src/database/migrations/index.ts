import { Access1797800000001 } from './access';
import { Activity1797800000020 } from './activity';
import { Directory1797800000002 } from './directory';
import { Hub1797800000003 } from './hub';
import { Leavers1797900000001 } from './leavers';
import { Provisioning1797800000047 } from './provisioning';
import { Restore1797800000004 } from './restore';
import { Standards1797800000007 } from './standards';

/** In order. A released migration is never edited; a change is a new one. */
export const MIGRATIONS = [
  Access1797800000001,
  Directory1797800000002,
  Hub1797800000003,
  Restore1797800000004,
  Standards1797800000007,
  Activity1797800000020,
  Provisioning1797800000047,
  Leavers1797900000001,
];
